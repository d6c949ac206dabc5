"""What a sampling job is asked for, and what it gives back."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from locallemma.model.arrays import Flags, Indices, Values
from locallemma.running.stop import Stop

BLOCK = 64  # samples whose bits lie side by side
#: Fixed, so that the method that a trial picks does not depend on the user's seed.
TRIAL_SEED = 0x7E57_7E57_7E57_7E57
#: After this many cut-offs in a row, the rest of a batch counts as cut off too.
PATIENCE = 3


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


def fair_draws(
    draw: Callable[[Batch, Stop], Drawn], batch: Batch, stop: Stop
) -> tuple[Values, Flags]:
    """A row for every sample of the batch, and whether it is a fair one, not cut off or stopped."""
    pieces, is_fair, done, failures = [], np.ones(batch.count, bool), 0, 0
    while done < batch.count:
        drawn = draw(Batch(batch.seed, batch.first + done, batch.count - done), stop)
        pieces.append(drawn.rows)
        is_fair[[done + row for row in drawn.unfair]] = False
        done += len(drawn.rows)
        if done < batch.count:
            failures = 1 if len(drawn.rows) else failures + 1
            lost = batch.count - done if failures == PATIENCE or stop.requested else 1
            pieces.append(np.zeros((lost, drawn.rows.shape[1]), drawn.rows.dtype))
            is_fair[done : done + lost] = False
            done += lost
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces), is_fair


def derived_seed(seed: int, index: int) -> int:
    """A 64-bit seed for the `index`th independent stream under any natural number `seed`."""
    return int.from_bytes(hashlib.blake2b(f"{seed:x} {index}".encode(), digest_size=8).digest())
