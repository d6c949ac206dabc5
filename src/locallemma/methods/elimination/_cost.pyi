from locallemma.model.arrays import Floats, Ints, Offsets

def factors_in_bags(
    bag_starts: Offsets, bags: Ints, starts: Offsets, steps: Ints, stop: Ints
) -> tuple[Offsets, Ints]:
    """For each bag, all the factors whose variables (`steps`) lie within it."""

def estimate(
    bag_starts: Offsets,
    bags: Ints,
    member_starts: Offsets,
    members: Ints,
    starts: Offsets,
    steps: Ints,
    row_bits: Floats,
    entry_bits: Floats,
    value_bits: Floats,
    weight_bits: Floats,
    colors: int,
    is_hopeful: bool,
) -> tuple[float, float, float, float, float]:
    """The seconds and the bytes that counting takes, if the factors prune independently; then
    the products of a pass, the bits of the longest number, and the lookups of one sample.

    The `bits` are logarithms to base 2: of the rows that each factor allows (infinite to expect
    no pruning from it) and of its largest entry, and of the number and the total weight of each
    step's values. With `colors` the tables are of patterns, and no bag has over 64 variables.
    """
