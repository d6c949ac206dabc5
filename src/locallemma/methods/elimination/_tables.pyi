from locallemma.methods.elimination.planning import Plan
from locallemma.model.arrays import Ints, Offsets

class Interrupted(Exception): ...

class Tables:
    """The tables of one run of `plan`. Relation `r` is `rows[row_starts[r]:row_starts[r + 1]]`.

    A soft relation has an entry for each row in `multiples[r]`.
    Work on them raises `MemoryError` past `memory_limit` bytes, and `Interrupted` on a stop.
    """

    def __init__(
        self,
        plan: Plan,
        row_starts: Offsets,
        rows: Ints,
        multiples: dict[int, tuple[int, ...]],
        memory_limit: int,
        stop: Ints,
    ) -> None: ...
