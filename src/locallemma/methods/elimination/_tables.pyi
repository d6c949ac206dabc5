from locallemma.methods.elimination.planning import WholePlan
from locallemma.model.arrays import Ints, Offsets

class CutShort(Exception): ...

class Tables:
    """The tables of one run of `plan`. Relation `r` is `rows[row_starts[r]:row_starts[r + 1]]`.

    A soft relation has an entry for each row in `multiples[r]`.
    Work on them raises `MemoryError` past `memory_limit` bytes, and `CutShort` on a stop.
    """

    def __init__(
        self,
        plan: WholePlan,
        row_starts: Offsets,
        rows: Ints,
        multiples: dict[int, tuple[int, ...]],
        memory_limit: int,
        stop: Ints,
    ) -> None: ...
