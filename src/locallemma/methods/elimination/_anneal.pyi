from locallemma.model.arrays import Floats, Ints, Offsets

class ProductTree:
    """The products of an order, whose variables are named by their steps and weigh quarter bits.

    A subtree in which no bag weighs more than `settled_weight` is left as it is.
    """

    work: int

    def __init__(
        self,
        bag_starts: Offsets,
        bags: Ints,
        starts: Offsets,
        steps: Ints,
        weight: Ints,
        settled_weight: int,
    ) -> None: ...
    @property
    def size(self) -> int:
        """The products that can move."""

    def anneal(self, warmest: int, coldest: int, work: int, stop: Ints) -> None:
        """A move that makes two products `r` times as dear is taken with the chance `r^-c`, where
        `c` rises from `warmest` to `coldest`.
        """

    def last_uses(self) -> Floats:
        """For each step, a number that grows with the time at which its variable can go."""
