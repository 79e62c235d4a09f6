"""The largest inputs that bayesfish accepts."""

from bayesfish.errors import InputError

MAX_BYTES = 200_000_000
MAX_CELLS = 50_000_000
MAX_SHEET_CELLS = 10_000_000
MAX_COLUMNS = 2_000
MAX_YEARS = 1_000
MAX_SERIES = 200
MAX_FLEETS = 200
MAX_BINS = 200
MAX_AGE_CELLS = 5_000_000


def check_limit(count: int, limit: int, what: str, source: str, remedy: str) -> None:
    """Raise an `InputError` that names the limit if `count` is past it."""
    if count > limit:
        raise InputError(f"{source}: {count:,} {what} is past the limit of {limit:,}. {remedy}")
