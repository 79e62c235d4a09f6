"""What a reader assumed or set aside."""

import warnings
from collections.abc import Iterator

from bayesfish.data.description import ColumnRole
from bayesfish.errors import DataWarning


class Notes:
    """Sentences for the data's `notes`, of which some also deserve a warning.

    ``column_roles`` lists what each column of each table was taken to be.
    """

    def __init__(self) -> None:
        self._warns: dict[str, bool] = {}
        self.column_roles: list[ColumnRole] = []

    def add(self, sentence: str) -> None:
        """Record a reading that loses nothing."""
        self._warns.setdefault(sentence, False)

    def flag(self, sentence: str) -> None:
        """Record something set aside, filled in or in doubt."""
        self._warns[sentence] = True

    def add_all(self, other: "Notes") -> None:
        """Record those of another table."""
        self._warns |= other._warns
        self.column_roles += other.column_roles

    def warn(self, *others: str) -> None:
        """Raise one `DataWarning` for all that was flagged, at the line that called the reader."""
        if flagged := [sentence for sentence, warns in self._warns.items() if warns] + [*others]:
            warnings.warn("\n".join(flagged), DataWarning, stacklevel=3)

    def __iter__(self) -> Iterator[str]:
        return iter(self._warns)
