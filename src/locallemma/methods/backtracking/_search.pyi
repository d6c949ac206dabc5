from locallemma.model.arrays import Flags, Ints, Offsets, Values

class Search:
    """Sets levels `0 .. n-1` in turn, each to the values that `exists`, cyclically from `first`.

    The constraints' entries are on `levels`. Setting level `i` runs the rows of `checks` from
    `check_starts[i]`. A row is `CLAUSE` or `NOT_ALL_EQUAL` with the start and end of its entries.
    Or it is one step of a diagram: where its layer starts in `edges`, the constraint's first
    entry, and the end of the entries read so far. An edge is negative if it dooms the constraint.

    When level `i` has no value left, the search goes back to level `retreats[i]` or before. After a
    solution it goes to `retreats[n]`.
    """

    work: int  # done so far, in units of about a nanosecond
    def __init__(
        self,
        first: Values,
        value_starts: Offsets,
        exists: Flags,
        levels: Ints,
        falsifying: Ints,
        check_starts: Offsets,
        checks: Offsets,
        edges: Ints,
        retreats: Ints,
    ) -> None: ...
    @property
    def has_ended(self) -> bool: ...
    def more(self, count: int, work: int) -> Values:
        """The next solutions, by level: at most `count`, and what about so much `work` finds."""
