"""The largest inputs that are accepted. Each is checked before anything of its size is made."""

from locallemma.errors import InputError

VARIABLES = 20_000_000
CONSTRAINTS = 50_000_000
OCCURRENCES = 500_000_000  # the sum of the constraints' sizes
DOMAIN_SIZE = 65_536
VALUES = 200_000_000  # the sum of the domains' sizes
TABLE_SIZE = 1 << 24  # entries of a table
PREDICATE_SIZE = 1 << 20  # calls of a Python predicate
DIAGRAM_SIZE = 1 << 24  # edges of one constraint's diagram


def require(amount: int, limit: int, what: str) -> None:
    """Refuse an `amount` of `what` that is past its limit."""
    if amount > limit:
        shown = f"{amount:,}" if amount < 10**30 else "over 10^30"
        raise InputError(f"{shown} {what} are more than the limit of {limit:,}")
