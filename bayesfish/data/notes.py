"""What a reader assumed or set aside."""

import warnings
from collections.abc import Iterator, Sequence

from bayesfish.data.problems import listing
from bayesfish.errors import DataWarning, quote

GIVE_A_ROLE = (
    'Give a column its role, or "ignore", with columns={"ROLE": "NAME"} (--column ROLE=NAME).'
)


class Notes:
    """Sentences for the data's `notes`, of which some also deserve a warning."""

    def __init__(self) -> None:
        self._warns: dict[str, bool] = {}

    def add(self, sentence: str) -> None:
        """Record a reading that loses nothing."""
        self._warns.setdefault(sentence, False)

    def flag(self, sentence: str) -> None:
        """Record something set aside, filled in or in doubt."""
        self._warns[sentence] = True

    def unused_columns(
        self, label: str, ignored: Sequence[str], others: Sequence[str], remedy: str = GIVE_A_ROLE
    ) -> None:
        """Record a table's columns that nothing read: those asked to be ignored, and the others."""
        if ignored:
            self.add(f"{label}: ignored {listing(map(quote, ignored))}, as asked.")
        if others:
            names = listing(map(quote, others), most=50)
            self.flag(f"{label}: these columns were not used: {names}. {remedy}")

    def warn(self) -> None:
        """Raise one `DataWarning` for all that was flagged, at the line that called the reader."""
        if flagged := [sentence for sentence, warns in self._warns.items() if warns]:
            warnings.warn("\n".join(flagged), DataWarning, stacklevel=3)

    def __iter__(self) -> Iterator[str]:
        return iter(self._warns)
