"""Hold the columns that would be fleets or series against their values.

What the values prove to be a total, a share or a limit is taken out, with a warning. What they only
make doubtful stops the reading.
"""

from collections.abc import Sequence
from itertools import chain, permutations
from typing import NamedTuple

import numpy as np

from bayesfish.data.problems import listing
from bayesfish.data.tables.cells import key_of, words_of
from bayesfish.data.tables.columns import patterns
from bayesfish.data.tables.columns.roles import Roles, names_of, option
from bayesfish.data.tables.columns.sums import best_sum, in_fixed_shares, rounding
from bayesfish.data.tables.columns.vocabulary import (
    LIMITS,
    beside_limit,
    hint_in,
    hints_at_total,
    plain_role,
    says_removals,
    says_total,
)
from bayesfish.data.tables.table import Column
from bayesfish.errors import InputError, quote

# A sum is believed below the first chance of coincidence, and asked about below the second.
_SURE, _DOUBTFUL = 0.01, 0.1
_SOME_ROWS = 6
# A published total is often the sum of parts that were rounded or revised apart from it.
_CLOSE = 0.01
# How far from the centre of its limits a value may be, as a share of their width.
_CENTRED, _NEAR_CENTRE = 0.02, 0.3
# A percentage of a quota can pass 100.
_LARGEST_SHARE, _MOST_SHARES = 150, 20
# The roles of headers that may be those of limits, such as 'CI 1' and '-95%'.
_UNKNOWN = (None, "unclear", "share")


class Total(NamedTuple):
    """A series that is the sum of others, by position. One that is not ``sure`` only seems so."""

    at: int
    parts: list[int]
    sure: bool


def totals_among(names: Sequence[str], values: np.ndarray) -> list[Total]:
    """Return the totals and subtotals among series, by their names and their values."""
    if len(names) < 2:
        return []
    steps, found = np.array([rounding(row) for row in values]), list[Total]()
    left, words = list(range(len(names))), [set(words_of(name)) for name in names]
    # From the smallest up, so that a subtotal is gone before its own total is looked for.
    for i in sorted(left, key=lambda i: (np.nansum(values[i]), hints_at_total(names[i]))):
        others = [j for j in left if j != i]
        kin = [j for j in others if words[i] & words[j]]
        hinted = hints_at_total(names[i]) and not all(hints_at_total(names[j]) for j in others)
        members = [j for j in kin if words[i] < words[j]]
        groups = [others, kin, *([j] for j in others)] if hinted else [members]
        named = next((g for g in groups if g and _share_equal(values, steps, i, g) == 1), None)
        best = None if named else best_sum(values, steps, i, others, kin)
        if named:
            total = Total(i, named, True)
        elif best and (hinted or best.chance < _DOUBTFUL):
            # Half of a catch that was split in fixed shares equals the rest, and is no total.
            proven = best.chance < _SURE and (
                i > max(best.parts) or not in_fixed_shares(values, steps, best.parts)
            )
            total = Total(i, best.parts, hinted or proven)
        elif _is_nearly_the_sum(values, i, others):
            total = Total(i, others, False)
        elif parts := _parts_in_some_rows(values, steps, i, others, kin):
            total = Total(i, parts, False)
        else:
            continue
        found.append(total)
        left = others if total.sure else left
    return found


def is_total(values: np.ndarray) -> bool:
    """Say whether the first row of values is the sum of all the others."""
    steps = np.array([rounding(row) for row in values])
    return _share_equal(values, steps, 0, list(range(1, len(values)))) == 1


def _share_equal(values: np.ndarray, steps: np.ndarray, i: int, parts: list[int]) -> float:
    known = np.isfinite(values[i])
    slack = np.maximum(_CLOSE * values[i], steps[[i, *parts]].clip(max=1).sum(axis=0) / 2)
    equal = np.abs(values[i] - np.nansum(values[parts], axis=0)) <= slack
    return float(equal[known].mean()) if np.nansum(values[i]) else 0.0


def _is_nearly_the_sum(values: np.ndarray, i: int, others: list[int]) -> bool:
    sizes, fished = np.nansum(values[others], axis=1), values[i] > 0
    if len(others) < 2 or not fished.any() or sizes.max() > 0.9 * sizes.sum():
        return False
    return _share_equal(values[:, fished], np.zeros((len(values), fished.sum())), i, others) >= 0.75


def _parts_in_some_rows(
    values: np.ndarray, steps: np.ndarray, i: int, others: list[int], kin: list[int]
) -> list[int]:
    """Return what a series is the sum of in its first or last rows, if anything.

    A total may have a mistyped value, or its parts may have been kept for only some of the years.
    """
    rows = np.flatnonzero(values[i] > 0)
    for some in (rows[-_SOME_ROWS:], rows[:_SOME_ROWS]) if rows.size > _SOME_ROWS else ():
        best = best_sum(values[:, some], steps[:, some], i, others, kin)
        if best and best.chance < _SURE:
            return best.parts
    return []


def false_total(names: Sequence[str], values: np.ndarray, when: Sequence[object]) -> str | None:
    """Return a sentence on a series that is called a total, among others that do not make it up."""
    for i, name in enumerate(names if not all(map(hints_at_total, names)) else ()):
        own, rest = values[i], np.nansum(np.delete(values, i, axis=0), axis=0)
        called = says_total(name) or (hints_at_total(name) and np.nansum(own) > 0.8 * rest.sum())
        if called and np.isfinite(own).any():
            at = int(np.nanargmax(np.abs(own - rest)))
            return f"{quote(name)} is {own[at]:g} in {when[at]}, but the others sum to {rest[at]:g}"
    return None


def doubt(table: Roles, column: Column, why: str, role: str, all_of: list[Column]) -> InputError:
    """Return the error for a column that may or may not be one of ``all_of`` a role."""
    kept = [each.name for each in table.columns if each in all_of or each is column]
    return InputError(
        f"{table.label}: cannot tell whether {quote(column.name)} holds "
        f"{'an index' if role == 'index' else role}: {why}. Leave it out with "
        f"{option('ignore', column.name)}, or list all that do with {option(role, *kept)}."
    )


def screened(table: Roles, columns: list[Column], role: str) -> list[Column]:
    """Return those of the columns that nothing speaks against, as ``"catch"`` or ``"index"``."""
    numeric = [c for c in table.table.columns if not (c.is_text or c.is_empty)]
    if len(numeric) < 2 or any(column in table.chosen for column in columns):
        return columns
    values = {column: table.values(column) for column in numeric}
    for check in (_find_limits, _find_totals, _find_ratios, _find_others):
        own = [column for column in columns if column in values]
        before = dict(table.roles)
        if own:
            check(table, own, values, role)
        columns = [column for column in columns if table.roles[column] == before[column]]
    return columns


type _Values = dict[Column, np.ndarray]


def _find_limits(table: Roles, columns: list[Column], values: _Values, role: str) -> None:
    """Find the ends of an interval beside their value, under names that do not say so."""
    pool = [c for c in values if c in columns or table.roles[c] in _UNKNOWN]
    # A count or a share may stand between the three.
    beside = (zip(own, own[1:], own[2:], strict=False) for own in (pool, columns))
    for three in dict.fromkeys(chain(*beside)):
        for low, mid, high in permutations(three):
            own, spare = (values[low], values[mid], values[high]), not {low, high} & {*columns}
            if mid not in columns or table.roles[mid] in LIMITS:
                continue
            if not {table.roles[low], table.roles[high]} <= {*_UNKNOWN}:
                continue
            seen = np.isfinite(sum(own)) & (own[1] > 0)
            if np.unique(own[1][seen]).size < patterns.FEWEST or not patterns.brackets(*own):
                continue
            if not patterns.move_together(*own):
                continue
            width = ((own[2] - own[0]) / np.where(seen, own[1], 1))[seen]
            rounded = max((rounding(each)[seen] / own[1][seen]).mean() for each in own)
            # Fleets that keep fixed shares, or are nearly alike, also lie on either side of one.
            varies = width.std() > max(0.02 * width.mean(), rounded)
            on_log, on_natural = patterns.asymmetry(*own)
            off, named = min(on_log, on_natural), spare or table.roles[mid] is not None
            if width.mean() < max(0.05, 10 * rounded) or off > (
                _NEAR_CENTRE if named else _CENTRED
            ):
                continue
            if off <= _CENTRED and (named or (varies and on_log <= _CENTRED)):
                table.roles[low], table.roles[high] = LIMITS
            elif not spare and (named or varies):
                raise InputError(
                    f"{table.label}: {names_of([low, high])} lie on either side of "
                    f"{quote(mid.name)}, as its limits would. If they are, say so with "
                    f"{option('lower', low.name)} and {option('upper', high.name)}. If not, list "
                    f"the data with {option(role, *(each.name for each in columns))}."
                )


def _find_totals(table: Roles, columns: list[Column], values: _Values, role: str) -> None:
    rows = np.array([values[column] for column in columns])
    for total in totals_among([column.name for column in columns], rows):
        column, parts = columns[total.at], names_of(columns[i] for i in total.parts)
        if role == "index" and len(total.parts) == 1 and not hints_at_total(column.name):
            # Series are not added up, so one that merely equals another is no total.
            continue
        if total.sure:
            table.set_aside(column, f"the sum of {parts}")
        elif np.unique(rows[total.at]).size >= 3:
            raise doubt(table, column, f"it is close to the sum of {parts}", role, columns)
        else:
            table.reading.notes.flag(
                f"{table.label}: {quote(column.name)} equals the sum of {parts}, and was kept, as "
                "so few rows prove nothing. If it is their total, leave it out with "
                f"{option('ignore', column.name)}."
            )


def _find_ratios(table: Roles, columns: list[Column], values: _Values, role: str) -> None:
    """Find a share of the catch or of a quota, or a catch rate."""
    unknown = [column for column in columns if table.roles[column] is None]
    # Shares are small, so the catch is the sum of the large columns, or of all but one more.
    small = [c for c in unknown if np.nanmax(values[c], initial=0) <= _LARGEST_SHARE]
    steps = {column: rounding(own) for column, own in values.items()}
    for column in unknown:
        besides = [[], small, *([each] for each in small[:_MOST_SHARES])]
        groups = [[c for c in columns if c is not column and c not in out] for out in besides]
        groups = [group for group in groups if len(group) > 1]
        groups += [[each] for each in values if each is not column]
        rows, loose = (
            np.array([np.nansum([by[each] for each in group], axis=0) for group in groups])
            for by in (values, steps)
        )
        tops = [i for i, group in enumerate(groups) if role == "index" or group[0] in columns]
        if tops and (found := patterns.ratio_among(values[column], rows, loose, tops)):
            above, below = (groups[i] for i in found)
            what = f"the ratio of {names_of(above)} to {names_of(below)}"
            if len(below) == 1 and below[0] in unknown:
                raise doubt(table, column, f"it is {what}", role, columns)
            if role == "catch" or above[0] in columns:
                table.set_aside(column, what)


def _find_others(table: Roles, columns: list[Column], values: _Values, role: str) -> None:
    for column in (column for column in columns if not plain_role(column.name)):
        own, others = values[column], [each for each in columns if each is not column]
        rest = np.nansum([values[each] for each in others], axis=0) + np.zeros(own.shape)
        copied = [each for each in others if patterns.restates(own, values[each])]
        if copied or patterns.restates(own, rest):
            why = f"it is the running sum of {names_of(copied or others)}, or that in another unit"
        elif role == "catch" and patterns.is_like_quota(own, rest):
            why = "its values are round or steady, and lie above the catch as a quota would"
        elif others and own.size > 2 * patterns.FEWEST and own[0] in (0, 1) and _counts_up(own):
            why = "it counts the rows"
        elif role == "index" and _is_mean(own, [values[each] for each in others]):
            why = f"it is the mean of {names_of(others)}"
        elif (what := hint_in(column.name, role)) and any(
            hint_in(each.name, role) != what or what.startswith("one")
            for each in others
            if not says_removals(each.name)
        ):
            why = f"its name could be that of {what}"
        else:
            continue
        raise doubt(table, column, why, role, columns)


def _counts_up(values: np.ndarray) -> bool:
    return bool((np.diff(values) == 1).all())


def _is_mean(own: np.ndarray, others: list[np.ndarray]) -> bool:
    if len(others) < 2 or np.unique(own).size < 2 * patterns.FEWEST:
        return False
    slack = np.minimum(rounding(own), _CLOSE * own)
    # The mean of series that hardly differ is any one of them.
    differ = (np.ptp(others, axis=0) > 4 * slack).any()
    return bool(differ and (np.abs(own - np.mean(others, axis=0)) <= slack).all())


def without_effort(table: Roles, columns: list[Column], catch: np.ndarray) -> list[Column]:
    """Return the series, less any that is the ``catch`` over another: the effort behind a CPUE."""
    if any(column in table.chosen for column in columns):
        return columns
    numeric, kept = [column for column in columns if not column.is_text], list(columns)
    for column in (column for column in numeric if table.roles[column] is None):
        own = table.values(column)
        for rate in (c for c in numeric if patterns.make_up(own, table.values(c), catch)):
            if table.roles[rate] != "index":
                why = f"its product with {quote(rate.name)} follows the catch, so one is the effort"
                raise doubt(table, column, why, "index", columns)
            table.set_aside(column, f"the effort behind {quote(rate.name)}")
            kept.remove(column)
            break
    return kept


def free_false_limits(table: Roles) -> None:
    """Take the role of a limit from a name such as ``High seas``, unless the values bear it out."""
    limits = [column for column in table.having(*LIMITS) if column not in table.chosen]
    rest = [c for c in table.table.columns if c not in limits and not (c.is_text or c.is_empty)]
    known = {"catch", "landings", "index", "cpue", "biomass"}
    known |= {word for column in rest for word in key_of(column.name).split()}
    places = [c for c in limits if not known.issuperset(beside_limit(c.name).split())]
    if not places or len(table.table.rows) < patterns.FEWEST:
        return
    values = {column: table.values(column) for column in (*limits, *rest)}
    true = {
        end
        for low, high in permutations(limits, 2)
        for mid in rest
        if patterns.brackets(*(own := (values[low], values[mid], values[high])))
        and min(patterns.asymmetry(*own)) <= _CENTRED
        for end in (low, high)
    }
    table.roles |= dict.fromkeys(set(places) - true)


def kept_rows(
    names: Sequence[str], values: np.ndarray, table: Roles, remedy: str, trusted: bool
) -> list[int]:
    """Return the positions of the fleets of a tidy table that are no totals of the others.

    Where the caller has named the fleets, they are ``trusted``: only one called a total is dropped.
    """
    kept, notes = list(range(len(names))), table.reading.notes
    for total in totals_among(names, values):
        name, parts = quote(names[total.at]), listing(quote(names[i]) for i in total.parts)
        if total.sure and (not trusted or hints_at_total(names[total.at])):
            notes.flag(f"{table.label}: set aside {name}, the sum of {parts}.")
            kept.remove(total.at)
        elif trusted or np.unique(values[total.at]).size < 3:
            notes.flag(f"{table.label}: {name} equals the sum of {parts}, and was kept as a fleet.")
        else:
            raise InputError(
                f"{table.label}: {name} is close to the sum of {parts}. If it is their total, "
                f"delete its rows. {remedy}"
            )
    return kept
