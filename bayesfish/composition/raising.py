"""Catch in numbers by age or length, raised from market samples (Yamaguchi 2010)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.arguments import check_choice, instance, number, whole_number
from bayesfish.composition import key as keying
from bayesfish.composition.market_tables import JOINT, MarketReader
from bayesfish.composition.proportions import Floats
from bayesfish.composition.resampling import redrawn_totals
from bayesfish.data.cohorts.catch_estimate import CatchEstimate
from bayesfish.data.cohorts.layouts import MAX_CATCH_CELLS
from bayesfish.data.problems import Problems, listing, spans
from bayesfish.data.size_limits import MAX_BINS, check_limit
from bayesfish.data.tables.sources import Source
from bayesfish.data.tables.text_format import TextFormat
from bayesfish.errors import InputError, quote, suggest

_STAGES = ("fish", "landings")
_KEY_BY = {"year": ["year"], "fleet": ["year", "fleet"], "all": []}
_MOST_BELOW = 0.5
_MAX_KEY_CELLS = 150_000_000


def catch_at_age(
    samples: Source,
    landings: Source,
    *,
    plus_group: int | None = None,
    key: Source | bool = False,
    key_by: Literal["year", "fleet", "all"] | None = None,
    bin_width: float | None = None,
    borrow: Mapping[str, str] | None = None,
    length_weight: tuple[float, float] | None = None,
    replicates: int = 1000,
    resample: Literal["fish", "landings"] = "fish",
    seed: int = 1,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    sheet: str | Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
) -> CatchEstimate:
    """Estimate the catch at age from stratified samples, with bootstrap replicates.

    A stratum's numbers are its weight landed over its sample's mean weight, split by the sample's
    ages. Nothing is converted, so tonnes landed and fish in kg give thousands of fish.

    Parameters
    ----------
    samples
        A row for each fish: ``year``, the landings' other labels, ``age`` and ``weight``; and
        optionally ``length``, ``count`` (fish alike, each of that weight) and ``landing``.
    landings
        A row for each stratum: ``year``, optionally ``fleet`` and labels such as ``port``,
        ``period`` and ``grade``, and ``landed``, a weight.
    plus_group
        The age that holds all older fish too. By default the oldest found.
    key
        True splits the samples' lengths by an age–length key of those fish that have an age. A
        table of ``length, age[, year][, fleet][, count]`` gives the aged fish instead.
    key_by
        A key for each ``"year"`` (the default), each year and ``"fleet"``, or one for ``"all"``.
    bin_width
        Of the key's length classes. Default 1.
    borrow
        For each stratum with no sample, the one whose sample it takes. A name is the year, fleet
        and other labels: ``{"2003 | trawl | Q1": "2003 | trawl | Q2"}``.
    length_weight
        a and b of the weight a·length^b, for fish that were not weighed.
    replicates, seed
        Of the bootstrap. It redraws whole fish, and a key's aged fish within each length class.
    resample
        ``"fish"`` redraws the fish within each sample. ``"landings"`` first redraws the landings
        within each stratum, so it also shows how much they differ.
    columns
        The header, or headers, for a role: "year", "fleet", "stratum", "landing", "age", "length",
        "weight", "count", "landed" or "ignore".
    sheet
        The sheet of the samples, or the sheet for each table by its argument's name.
    encoding, decimal, delimiter
        As for `read_stock`.

    Examples
    --------
    >>> fish = pd.DataFrame({"year": 2001, "age": [1, 1, 2], "weight": [1, 1, 4]})
    >>> landed = pd.DataFrame({"year": [2001], "landed": [600]})
    >>> catch_at_age(fish, landed).table["catch"].tolist()
    [200.0, 100.0]
    """
    reader = MarketReader(columns, sheet, TextFormat(encoding, decimal, delimiter))
    survey = _Survey.of(reader, landings, borrow, replicates, resample, seed)
    if key is False:
        if key_by is not None or bin_width is not None:
            raise InputError("key_by and bin_width are for an age–length key. Set key too.")
        fish = survey.read(samples, ["age"], ["length"], length_weight)
        if (unaged := fish["age"].isna()).any():
            raise InputError(
                f"{fish.attrs['label']}, row {spans(fish['row'][unaged])}: there is no age. If "
                "only some fish were aged, set key=True; or delete these rows."
            )
        ages = keying.age_classes(fish["age"], plus_group, reader.plus_group)
        fish["class"] = fish["age"].clip(upper=ages[-1]).astype(np.int64) - ages[0]
        estimate = survey.raised(fish, len(ages), "age", ages)
    else:
        fish = survey.read(samples, ["length", *["age"] * (key is True)], [], length_weight)
        estimate = _through_keys(survey, fish, key, key_by, bin_width, plus_group)
    reader.notes.warn()
    return estimate


def catch_at_length(
    samples: Source,
    landings: Source,
    *,
    lengths: Sequence[float],
    borrow: Mapping[str, str] | None = None,
    length_weight: tuple[float, float] | None = None,
    replicates: int = 1000,
    resample: Literal["fish", "landings"] = "fish",
    seed: int = 1,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    sheet: str | Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
) -> CatchEstimate:
    """Estimate the catch at length from stratified samples, with bootstrap replicates.

    Parameters
    ----------
    samples
        As for `catch_at_age`, with ``length`` in place of ``age``. So are the other arguments.
    lengths
        The lower edges of the classes. The first and the last class are open-ended.

    Examples
    --------
    >>> fish = pd.DataFrame({"year": 2001, "length": [21, 24, 33], "weight": [1, 1, 4]})
    >>> landed = pd.DataFrame({"year": [2001], "landed": [600]})
    >>> catch_at_length(fish, landed, lengths=[20, 30]).table["catch"].tolist()
    [200.0, 100.0]
    """
    edges = np.array([number("Each of lengths", x) for x in lengths] if np.ndim(lengths) else [])
    if not 2 <= len(edges) <= MAX_BINS or (np.diff(edges) <= 0).any():
        raise InputError(f"lengths must be from 2 to {MAX_BINS} lower edges, in rising order.")
    reader = MarketReader(columns, sheet, TextFormat(encoding, decimal, delimiter))
    survey = _Survey.of(reader, landings, borrow, replicates, resample, seed)
    fish = survey.read(samples, ["length"], [], length_weight)
    fish["class"] = np.searchsorted(edges[1:], fish["length"], side="right")
    below = fish["count"][fish["length"] < edges[0]].sum()
    if below > _MOST_BELOW * fish["count"].sum() or fish["class"].min() == len(edges) - 1:
        raise InputError(
            f"The fish are {fish['length'].min():g} to {fish['length'].max():g} long, which does "
            f"not suit classes from {edges[0]:g} to {edges[-1]:g}. Check that they have one unit."
        )
    if below:
        reader.notes.flag(f"{below:,} fish shorter than {edges[0]:g} count in the first class.")
    estimate = survey.raised(fish, len(edges), "length", edges)
    reader.notes.warn()
    return estimate


@dataclass(frozen=True, eq=False)
class _Survey:
    """The strata of a fishery, and how their samples are redrawn."""

    reader: MarketReader
    strata: pd.DataFrame
    borrow: Mapping[str, str]
    replicates: int
    two_stage: bool
    seed: int
    rng: np.random.Generator

    @classmethod
    def of(
        cls, reader: MarketReader, landings: Source, borrow: Any, count: int, stage: str, seed: int
    ) -> "_Survey":
        count = whole_number("replicates", count, 0, keying.MAX_REPLICATES)
        rng = np.random.default_rng(whole_number("seed", seed, 0))
        check_choice("resample", stage, _STAGES)
        instance("borrow", borrow, Mapping | None, "a dict of strata by name")
        loans = {_tidied(name): _tidied(lender) for name, lender in (borrow or {}).items()}
        return cls(reader, reader.landings(landings), loans, count, stage == "landings", seed, rng)

    def read(
        self, samples: Source, needed: list[str], optional: list[str], length_weight: Any
    ) -> pd.DataFrame:
        """Return the sampled fish, each with a weight."""
        labels = ["year", *["fleet"] * self.reader.has_fleets, "stratum"]
        if length_weight is None:
            needed, optional = [*needed, *labels, "weight"], [*optional, "landing"]
        elif np.shape(length_weight) != (2,):
            raise InputError("length_weight must be a and b of the weight a·length^b.")
        else:
            needed, optional = [*dict.fromkeys([*needed, "length"]), *labels], ["weight", "landing"]
        fish = self.reader.fish(samples, "samples", needed, optional)
        if needed[0] == "length":
            fish = keying.measured(fish, "length", self.reader.notes)
        if length_weight is not None:
            a, b = (number("Each of length_weight", x, 1e-300) for x in length_weight)
            fish["weight"] = _with_weights(fish.get("weight"), a * fish["length"] ** b)
        if (unweighed := fish["weight"].isna()).any():
            raise InputError(
                f"{fish.attrs['label']}, row {spans(fish['row'][unweighed])}: there is no weight. "
                "Give it, or the fish's length and length_weight."
            )
        return fish

    def raised(
        self,
        fish: pd.DataFrame,
        classes: int,
        measure: str,
        labels: Any,
        key_of: Callable[[pd.DataFrame, Floats], Floats] | None = None,
    ) -> CatchEstimate:
        """Return the catch of all strata. ``key_of`` gives the keys for a sample's numbers."""
        self.reader.finish()
        strata = self._paired(fish)
        coords = {
            "replicate": np.arange(1 + self.replicates),
            "fleet": np.array(sorted(set(strata["fleet"]))),
            "year": np.unique(strata["year"]),
            measure: labels,
        }
        shape = [len(each) for each in coords.values()]
        check_limit(
            int(np.prod(shape)), MAX_CATCH_CELLS, "values", "The catch", "Lower replicates."
        )
        catch, weight, by_sample = np.zeros(shape), np.zeros(shape[1:]), fish.groupby("stratum")
        for name, users in strata[strata["landed"] > 0].groupby("sample", sort=False):
            sample = by_sample.get_group(name)
            counts, total = redrawn_totals(
                sample, classes, self.replicates, self.rng, self.two_stage
            )
            mass = np.bincount(sample["class"], sample["count"] * sample["weight"], classes)
            strata.loc[users.index, ["fish", "mean_weight"]] = (n := counts[0].sum()), total[0] / n
            if key_of is not None:
                keys = key_of(sample, counts[0] / total[0] * users["landed"].sum())
                counts, mass = np.einsum("rl,rla->ra", counts, keys), mass @ keys[0]
            # Strata that share a sample share its error too.
            for user in users.itertuples():
                at = (
                    coords["fleet"].searchsorted(user.fleet),
                    coords["year"].searchsorted(user.year),
                )
                catch[:, *at] += user.landed * counts / total[:, None]
                weight[at] += user.landed * mass / total[0]
        numbers = xr.DataArray(catch, coords, tuple(coords))
        estimate = numbers.sel(replicate=0, drop=True)
        weights = estimate.copy(data=weight) / estimate.where(estimate > 0)
        table = strata.drop(columns="landing").reset_index()
        notes, roles = tuple(self.reader.notes), tuple(self.reader.notes.column_roles)
        return CatchEstimate(numbers, weights, table, self.seed, notes, roles)

    def _paired(self, fish: pd.DataFrame) -> pd.DataFrame:
        """Return the strata with the name of each one's sample."""
        strata, notes, problems = self.strata.copy(), self.reader.notes, Problems()
        landings = fish.groupby("stratum")["landing"].nunique()
        sampled, fished = set(landings.index), list(strata.index[strata["landed"] > 0])
        for name, lender in self.borrow.items():
            if name not in strata.index:
                problems.add(f"borrow: there is no stratum {quote(name)}. {_near(name, fished)}")
            elif name in sampled:
                problems.add(f"borrow: {quote(name)} has a sample of its own. Take it out.")
            elif lender not in sampled:
                problems.add(f"borrow: {quote(lender)} has no sample. {_near(lender, sampled)}")
        for name in sorted(sampled - {*strata.index, *self.borrow.values()}):
            problems.add(
                f"{fish.attrs['label']}: the stratum {quote(name)} has a sample but no landings. "
                "Add its weight, or spell its labels as the landings do."
            )
        for name in (name for name in fished if name not in sampled and name not in self.borrow):
            problems.add(
                f"The stratum {quote(name)} has landings but no sample. Name one for it to take: "
                f'borrow={{"{name}": "NAME"}}.'
            )
        problems.raise_if_any()
        if not fished:
            raise InputError("Nothing was landed in any stratum. Check the weights.")
        if loans := [f"{quote(name)} from {quote(other)}" for name, other in self.borrow.items()]:
            notes.add(f"These strata borrow a sample: {listing(loans, 50)}.")
        strata["sample"] = [self.borrow.get(x, x) if x in fished else "" for x in strata.index]
        if idle := sorted(sampled - set(strata["sample"])):
            notes.flag(
                f"Nothing was landed in {listing(map(quote, idle))}, though it has a sample."
            )
        self._note_landings(landings.drop(idle))
        return strata.assign(fish=0.0, mean_weight=np.nan)

    def _note_landings(self, landings: pd.Series) -> None:
        if self.two_stage and landings.max() == 1:
            raise InputError(
                'resample="landings" needs a landing column, and several in a stratum.'
            )
        if self.two_stage and (single := list(landings.index[landings == 1])):
            self.reader.notes.flag(
                f"Only one landing was sampled in {listing(map(quote, single))}, so the replicates "
                "there leave out how landings differ."
            )
        elif not self.two_stage and landings.max() > 1:
            self.reader.notes.add(
                'Fish are redrawn within each landing. With resample="landings" the replicates '
                "also show how landings differ."
            )


def _through_keys(
    survey: _Survey, fish: pd.DataFrame, key: Any, by: Any, width: Any, plus_group: int | None
) -> CatchEstimate:
    reader, aged = survey.reader, fish
    if (levels := _KEY_BY.get(str(by or "year"))) is None:
        raise InputError(f"key_by cannot be {quote(by)}. {suggest(by, _KEY_BY)}")
    if key is not True:
        aged = reader.fish(key, "key", ["length", "age", *levels], [])
        aged = keying.measured(keying.measured(aged, "length", reader.notes), "age", reader.notes)
    ages = keying.age_classes(aged["age"], plus_group, reader.plus_group)
    both = fish["length"], aged["length"]
    (fish["class"], aged["class"]), lengths = keying.length_classes(
        both, 1 if width is None else width
    )
    aged, made, raised = aged.dropna(subset="age"), {}, dict[Any, Any]()

    def key_of(sample: pd.DataFrame, numbers: Floats) -> Floats:
        group = sample[levels].iloc[0]
        name = " ".join(["the key", *["of"] * bool(levels), *map(str, group)])
        if name not in made:
            if (own := aged[(aged[levels] == group).all(axis="columns")]).empty:
                raise InputError(f"No fish were aged for {name}. Add some, or widen key_by.")
            made[name] = keying.redrawn_keys(own, len(lengths), ages, survey.replicates, survey.rng)
        raised[name] = raised.get(name, 0) + numbers
        return made[name][0]

    count = aged.groupby(levels).ngroups if levels else 1
    cells = count * (1 + survey.replicates) * len(lengths) * len(ages)
    check_limit(cells, _MAX_KEY_CELLS, "values", "The keys", "Raise bin_width or lower replicates.")
    estimate = survey.raised(fish, len(lengths), "age", ages, key_of)
    for name, numbers in raised.items():
        keying.note_unaged(numbers, made[name][1], lengths, name, reader.notes)
    return replace(estimate, notes=tuple(reader.notes))


def _with_weights(weighed: pd.Series | None, by_length: pd.Series) -> pd.Series:
    if weighed is None:
        return by_length
    if not 0.5 < (ratio := (by_length / weighed).median()) < 2 and not np.isnan(ratio):
        raise InputError(
            f"length_weight gives {ratio:.3g} times the weight of the fish that were weighed. "
            "Check the units of a."
        )
    return weighed.fillna(by_length)


def _tidied(name: Any) -> str:
    return JOINT.join(part.strip() for part in str(name).split(JOINT.strip()))


def _near(name: str, names: Any) -> str:
    hint = suggest(name, sorted(names))
    return hint if hint.startswith("Did") else f"Write it like {quote(min(names, default=''))}."
