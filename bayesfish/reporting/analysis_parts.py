"""What an optional analysis, such as a retrospective, adds to the report."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

import pandas as pd

from bayesfish.reporting.blocks import Section


@dataclass(frozen=True, eq=False)
class Extra:
    """One analysis's part of the report.

    Attributes
    ----------
    tables
        By the stem of each file's name.
    cautions
        Warnings for the top of the page.
    before
        The key of the section that it precedes. If the page has none, it comes last.
    """

    section: Section
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    cautions: Sequence[str] = ()
    before: str = "data"


def arranged(sections: Iterable[Section | None], extras: Iterable[Extra]) -> list[Section]:
    """Return the sections that have something to show, with each extra's in its place."""
    found = [section for section in sections if section is not None]
    for extra in extras:
        keys = [section.key for section in found]
        section = replace(extra.section, key=_unused(extra.section.key, keys, "-"))
        found.insert(keys.index(extra.before) if extra.before in keys else len(keys), section)
    if found and not any(section.is_open for section in found):
        found[0] = replace(found[0], is_open=True)
    return found


def with_extra_tables(
    tables: Mapping[str, pd.DataFrame], extras: Iterable[Extra]
) -> dict[str, pd.DataFrame]:
    """Return the tables with those of the extras. A name that is taken gets a number."""
    found = dict(tables)
    for extra in extras:
        for stem, table in extra.tables.items():
            found[_unused(stem, list(found), "_")] = table
    return found


def _unused(name: str, taken: Sequence[str], joint: str) -> str:
    names = (f"{name}{joint}{i}" if i > 1 else name for i in count(1))
    return next(one for one in names if one not in taken)
