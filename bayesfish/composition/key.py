"""The age–length key: the ages of all measured fish, from the few that were aged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesfish.arguments import number, whole_number
from bayesfish.composition.market_tables import MarketReader
from bayesfish.composition.proportions import Floats
from bayesfish.composition.resampling import redrawn_totals
from bayesfish.data.notes import Notes
from bayesfish.data.problems import listing, spans
from bayesfish.data.size_limits import MAX_BINS, check_limit
from bayesfish.data.tables.sources import Source
from bayesfish.data.tables.text_format import TextFormat
from bayesfish.errors import InputError

MAX_REPLICATES = 20_000
MOST_UNAGED = 0.2
"""The largest share of the fish whose length classes may take the ages of another."""


@dataclass(frozen=True, eq=False)
class AgeLengthKey:
    """The result of `age_length_key`.

    Attributes
    ----------
    key
        The share of each age (column) in each length class (row, by its lower edge).
    proportions
        By age: its ``proportion`` of all the fish, with the bootstrap ``se`` and ``cv``.
    """

    key: pd.DataFrame
    proportions: pd.DataFrame
    notes: tuple[str, ...]


def age_length_key(
    table: Source,
    *,
    bin_width: float = 1,
    plus_group: int | None = None,
    replicates: int = 1000,
    seed: int = 1,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
) -> AgeLengthKey:
    """Return the key of one sample, and the proportions at age that it gives.

    The proportion at age a is Σ (share of all fish in length class l)·(share of age a among the
    aged fish of l), as in Quinn and Deriso (1999).

    Parameters
    ----------
    table
        ``length, age[, count]``, with a blank age for a fish that was only measured.
    bin_width, plus_group, replicates, seed
        As for `catch_at_age`.
    columns, sheet, encoding, decimal, delimiter
        As for `effective_sample_size`.

    Examples
    --------
    >>> fish = pd.DataFrame({"length": [20, 20, 20, 30], "age": [1, 2, None, 2]})
    >>> age_length_key(fish).proportions["proportion"].tolist()
    [0.375, 0.625]
    """
    replicates = whole_number("replicates", replicates, 0, MAX_REPLICATES)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    reader = MarketReader(columns, sheet, TextFormat(encoding, decimal, delimiter))
    fish = measured(reader.fish(table, "samples", ["length", "age"], []), "length", reader.notes)
    reader.finish()
    ages = age_classes(fish["age"], plus_group, reader.plus_group)
    (at,), lengths = length_classes([fish["length"]], bin_width)
    fish = fish.assign(**{"class": at}, weight=1.0)
    counts, total = redrawn_totals(fish, len(lengths), replicates, rng, two_stage=False)
    keys, aged = redrawn_keys(fish, len(lengths), ages, replicates, rng)
    note_unaged(counts[0], aged, lengths, "the key", reader.notes)
    shares = np.einsum("rl,rla->ra", counts / total[:, None], keys)
    se = shares[1:].std(axis=0, ddof=1) if replicates > 1 else np.nan
    by_age = pd.DataFrame({"proportion": shares[0], "se": se}, pd.Index(ages, name="age"))
    key = pd.DataFrame(keys[0], pd.Index(lengths, name="length"), by_age.index)
    reader.notes.warn()
    return AgeLengthKey(key, by_age.assign(cv=by_age["se"] / shares[0]), tuple(reader.notes))


def redrawn_keys(
    fish: pd.DataFrame, classes: int, ages: Any, replicates: int, rng: np.random.Generator
) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the key and its replicates, replicate × class × age, and which classes had ages.

    Fish are picked for ageing by length, so they are redrawn within each length ``class``. A class
    with no aged fish takes the row of the nearest that has some, or the mean of two.
    """
    aged, counts = fish.dropna(subset="age"), np.zeros((classes, len(ages)))
    at = aged["age"].clip(upper=ages[-1]).to_numpy(np.int64) - ages[0]
    np.add.at(counts, (aged["class"], at), aged["count"])
    known = counts.any(axis=1)
    sizes = counts[known].sum(axis=1)
    shares = counts[known] / sizes[:, None]
    drawn = rng.multinomial(sizes.astype(np.int64), shares, (replicates, len(sizes)))
    distance = abs(np.arange(classes)[:, None] - np.flatnonzero(known))
    nearest = distance == distance.min(axis=1, keepdims=True)
    rows = np.concatenate([shares[None], drawn / sizes[:, None]])
    return nearest / nearest.sum(axis=1, keepdims=True) @ rows, known


def note_unaged(numbers: Floats, aged: Any, lengths: Floats, key: str, notes: Notes) -> None:
    """Say which lengths have fish but no ages, or refuse the key if they hold too many."""
    if not (lacking := (numbers > 0) & ~aged).any():
        return
    share = numbers[lacking].sum() / numbers.sum()
    found = (
        f"In {key}, no fish was aged at the length {listing(f'{x:g}' for x in lengths[lacking])}, "
        f"which holds {100 * share:.2g}% of the fish."
    )
    if share > MOST_UNAGED:
        raise InputError(f"{found} Raise bin_width, or pool more fish in the key.")
    notes.flag(f"{found} Each takes the ages of the nearest length.")


def measured(fish: pd.DataFrame, role: str, notes: Notes) -> pd.DataFrame:
    """Return the fish that have a length, or an age."""
    if (lacking := fish[role].isna()).all():
        raise InputError(f"{fish.attrs['label']}: no fish has its {role}.")
    if lacking.any():
        notes.flag(
            f"{fish.attrs['label']}: set aside the fish with no {role}, in row "
            f"{spans(fish['row'][lacking])}."
        )
    return fish[~lacking]


def age_classes(ages: pd.Series, plus_group: int | None, marked: int | None) -> NDArray[np.int64]:
    """Return the ages from the youngest found to the plus group, which a table may have marked."""
    if ages.isna().all():
        raise InputError("No fish has an age.")
    first, last = int(ages.min()), marked or int(ages.max())
    if plus_group is not None:
        last = whole_number("plus_group", plus_group, first + 1, last)
    check_limit(last - first + 1, MAX_BINS, "ages", "The samples", "Check the age column.")
    return np.arange(first, last + 1)


def length_classes(lengths: Sequence[pd.Series], width: float) -> tuple[list[Any], Floats]:
    """Return the class of each length, and the lower edges of the classes."""
    width = number("bin_width", width, 1e-6)
    # A length such as 0.3 must not fall below an edge of 3 × 0.1.
    steps = [np.floor(each.to_numpy() / width + 1e-9) for each in lengths]
    low, high = min(each.min() for each in steps), max(each.max() for each in steps)
    check_limit(int(high - low + 1), MAX_BINS, "length classes", "The samples", "Raise bin_width.")
    return [(each - low).astype(np.int64) for each in steps], np.arange(low, high + 1) * width
