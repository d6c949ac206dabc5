from locallemma.model.arrays import Flags, Ints, Offsets

def measure(data: bytes, marker: int, decimals: bool) -> tuple[int, int, int]:
    """How many numbers, rows of numbers, and other lines that are not blank the text has.

    A row may start with the lower-case letter `marker`, in either case; 0 is no letter.
    """

def fill(
    data: bytes, marker: int, decimals: bool, counts: tuple[int, int, int]
) -> tuple[Ints, Offsets, Ints, Flags, Offsets]:
    """The arrays of `rows.Rows`. `counts` must be what `measure` gave for the same arguments."""

def words(data: bytes) -> tuple[Ints, list[bytes]]:
    """A code for each word, and the distinct words that are no natural number below 2^31 - 1.

    Such a number is its own code, and word `i` of the list has the code `~i`.
    """

def records(codes: Ints, first: int, most: int) -> Offsets:
    """Where each record starts, and where the last one ends. A record is a length, then its items.

    They run from `first` on, until there are `most` or the next is not whole.
    """

def kinds(items: Ints, starts: Offsets) -> tuple[Ints, Offsets]:
    """A number for each row, which equal rows share, and the first row that has each number."""
