"""What a sampling job is asked for, and what it gives back."""

import hashlib
from dataclasses import dataclass

from locallemma.model.arrays import Indices, Values

BLOCK = 64  # samples whose bits lie side by side
#: Fixed, so that the method that a trial picks does not depend on the user's seed.
TRIAL_SEED = 0x7E57_7E57_7E57_7E57


@dataclass(frozen=True)
class Batch:
    """The samples numbered `first` onward. Each depends on the seed and its number alone."""

    seed: int
    first: int
    count: int


@dataclass(frozen=True, eq=False)
class Drawn:
    """The first samples of a batch. If some are missing and nobody asked to stop, `why` says so."""

    rows: Values
    why: str = ""
    unfair: tuple[int, ...] = ()  # the rows that are solutions, but not fair draws
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Tried:
    """The first `count` tries of a batch; fewer than were asked for only after a stop."""

    count: int
    kept: Indices  # places within the batch
    cut_off: Indices  # those that were neither kept nor turned down


def derived_seed(seed: int, index: int) -> int:
    """A 64-bit seed for the `index`th independent stream under any natural number `seed`."""
    return int.from_bytes(hashlib.blake2b(f"{seed:x} {index}".encode(), digest_size=8).digest())
