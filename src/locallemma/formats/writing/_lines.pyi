from locallemma.model.arrays import Offsets, Values

def lines(
    rows: Values, first_words: Offsets, words: bytes, starts: Offsets, ending: bytes, longest: int
) -> memoryview:
    """A line for each row: word `first_words[column] + value` of each column, then `ending`.

    Each word is empty or ends in a space. A row's words take at most `longest` bytes.
    """
