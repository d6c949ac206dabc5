from locallemma.methods.elimination._tables import Tables

class Passes:
    """Raises `CutShort` past `most_work`, whose unit is about one look-up in a trie."""

    def __init__(self, tables: Tables, most_work: int) -> None: ...
    def forward(self, keep: bool) -> bool:
        """Make every step's sums, and say whether there is a solution.

        Unless told to `keep` them, tables are freed when they have been used.
        """

    def totals(self) -> list[int]:
        """After the forward pass, numbers whose product is the count in integer weights."""

    def backward(self, step: int) -> list[int]:
        """The weight, within its component, of the solutions with each value of the step.

        Needs kept tables, and to be called for each counted step, from the last down.
        """
