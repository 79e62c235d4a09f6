"""The options that settle how a table is read."""

import io
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from bayesfish.errors import InputError, quote, suggest

DELIMITER_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class TextFormat:
    """How a file's text is written. What is None is worked out from the file."""

    encoding: str | None = None
    decimal: str | None = None
    delimiter: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal must be "." or ",", not {quote(self.decimal)}.')
        if self.delimiter is not None:
            mark = DELIMITER_WORDS.get(str(self.delimiter), str(self.delimiter))
            if len(mark) != 1 or mark.isalnum() or mark in '"\r\n':
                raise InputError(
                    'delimiter must be one character such as ";", or "tab" or "space", '
                    f"not {quote(self.delimiter)}."
                )
            object.__setattr__(self, "delimiter", mark)
        if self.encoding is not None:
            try:
                io.TextIOWrapper(io.BytesIO(), self.encoding)
            except (LookupError, TypeError, ValueError):
                raise InputError(
                    f"The encoding {quote(self.encoding)} is not known. Common ones are utf-8, "
                    "cp1252 (western Windows), cp932 (Shift-JIS) and gbk."
                ) from None


def names_by_role(
    option: str, given: Mapping[str, str | Sequence[str]] | None, roles: Collection[str]
) -> dict[str, list[str]]:
    """Check an option such as `columns`, which maps each role to one name or several."""
    example = f'Write {option}={{"catch": "NAME"}}: the role first, then the name in the file.'
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(f"{option} must be a dict. {example}")
    named = {}
    for role, names in given.items():
        if role not in roles:
            raise InputError(
                f"{option} has no role {quote(role)}. {suggest(role, roles)} {example}"
            )
        named[role] = [str(n) for n in names] if isinstance(names, list | tuple) else [str(names)]
        if not named[role]:
            raise InputError(f"{option} gives no name for {quote(role)}. {example}")
    return named
