"""The largest inputs that are accepted. Each is checked before anything of its size is made."""

from numbers import Integral

from locallemma.errors import InputError

VARIABLES = 20_000_000
CONSTRAINTS = 50_000_000
OCCURRENCES = 500_000_000  # the sum of the constraints' sizes
DOMAIN_SIZE = 65_536
VALUES = 200_000_000  # the sum of the domains' sizes
TABLE_SIZE = 1 << 24  # entries of a table
PREDICATE_SIZE = 1 << 20  # calls of a Python predicate
DIAGRAM_SIZE = 1 << 24  # edges of one constraint's diagram
FILE_SIZE = 2_000_000_000  # bytes, once unpacked
FILE_LINES = 100_000_000  # blank ones aside
FILE_NUMBERS = 600_000_000
XZ_MEMORY = 1 << 30  # bytes that an xz file may ask for to be unpacked
JSON_DEPTH = 200
NUMBER_LENGTH = 4_000  # characters of a weight or a coefficient
EXPONENT = 5_000  # the size of the power of ten in a weight


def require(amount: int, limit: int, what: str) -> None:
    """Refuse an `amount` of `what` that is past its limit."""
    if amount > limit:
        shown = f"{amount:,}" if amount < 10**30 else "over 10^30"
        raise InputError(f"{shown} {what} are more than the limit of {limit:,}")


def natural(number: object, what: str, least: int) -> int:
    """Refuse anything but an integer of at least `least`."""
    if isinstance(number, bool) or not isinstance(number, Integral) or int(number) < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {number!r}")
    return int(number)
