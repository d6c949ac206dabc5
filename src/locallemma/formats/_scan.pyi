from locallemma.model.arrays import Flags, Ints, Offsets

def measure(data: bytes, marker: int, decimals: bool) -> tuple[int, int, int]:
    """How many numbers, rows of numbers, and other lines that are not blank the text has.

    A row may start with the lower-case letter `marker`, in either case; 0 is no letter.
    """

def fill(
    data: bytes, marker: int, decimals: bool, counts: tuple[int, int, int]
) -> tuple[Ints, Offsets, Ints, Flags, Offsets]:
    """The arrays of `rows.Rows`. `counts` must be what `measure` gave for the same arguments."""
