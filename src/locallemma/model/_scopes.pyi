from locallemma.model.arrays import Ints, Offsets

def merge_repeats(lengths: Ints, variables: Ints, values: Ints) -> tuple[int, int]:
    """Sort each row in place, merge its repeats, and drop it if a variable has two values.

    Returns how many rows and entries are left at the front of the arrays.
    """

def occurrences(starts: Offsets, variables: Ints, n: int) -> tuple[Offsets, Ints]:
    """For each variable, the ascending rows that hold it: starts and items."""

def least_connected(starts: Offsets, variables: Ints, n: int) -> Ints:
    """For each variable, the least variable of its connected component."""
