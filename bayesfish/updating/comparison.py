"""`compare`: what changed from one assessment to the next."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayesfish.advice import kobe
from bayesfish.advice.catch_advice.run import advise
from bayesfish.data import Seasons
from bayesfish.errors import InputError
from bayesfish.inference import Ensemble, Fit, summaries
from bayesfish.inference.batch import Folder
from bayesfish.notebook import plot_method
from bayesfish.updating import differences
from bayesfish.updating.assessed import Assessed
from bayesfish.updating.bridging import Bridge, bridged, check_alike

_SIDES = ("old", "new")
_SAME_IN_ANY_MODEL = ("b_bmsy", "f_fmsy", "depletion")
_ADVICE = ["catch", "start", "headline", "basis"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `compare`.

    Attributes
    ----------
    old, new
        The two fits or mixes.
    data
        A row for each value that was added, removed or revised.
    settings
        A row for each setting, default prior, weight or package version that differs.
    advice
        The ``old`` and the ``new`` catch, with the year that it starts in and its basis.
    bridge
        The result of `bridge`, if it was asked for.
    """

    old: Fit | Ensemble
    new: Fit | Ensemble
    data: pd.DataFrame
    settings: pd.DataFrame
    advice: pd.DataFrame
    bridge: Bridge | None = None

    @property
    def data_summary(self) -> pd.DataFrame:
        """`data` by kind of value, with the ``largest`` revision as a share of the old value."""
        return differences.summarised(self.data)

    @property
    def trajectories(self) -> pd.DataFrame:
        """By quantity and year: both medians, and their ratio. Both must define it alike."""
        sides = {side: getattr(self, side).trajectory() for side in _SIDES}
        table = pd.concat(
            {k: t.set_index(["quantity", "year"])["median"] for k, t in sides.items()}, axis=1
        )
        table = table[table.index.get_level_values("quantity").isin(self._alike)]
        return table.assign(ratio=table["new"] / table["old"]).reset_index()

    @property
    def status(self) -> pd.DataFrame:
        """The reference points and the status as each assessment has them.

        The new one also has a column for the old one's last year, which shows how the view of that
        year has changed.
        """
        columns, then = {}, int(self.old.data.years[-1])
        views = [("old", self.old, then), ("new", self.new, then)]
        for side, source, year in [*views, ("new", self.new, int(self.new.data.years[-1]))]:
            if year in source.data.years:
                columns[f"{side}, {year}"] = self._status(source, year)
        return pd.DataFrame(columns).rename_axis("quantity")

    @property
    def cautions(self) -> list[str]:
        """What a reader must know before trusting the differences."""
        notes = [f"The {s} fit did not converge." for s in _SIDES if not getattr(self, s).converged]
        if unlike := [name for name in ("biomass", "f") if name not in self._alike]:
            notes.append(f"The two do not define {' or '.join(unlike)} alike, so it is left out.")
        if self.old.proxy != self.new.proxy:
            notes.append("The two differ in what stands for Fmsy, so their status is not alike.")
        if (
            self.advice["basis"]
            .str.replace(r"\d{4}", "", regex=True)
            .str.split(".")
            .str[0]
            .nunique()
            > 1
        ):
            notes.append("The two pieces of advice have different bases.")
        return notes + (self.bridge.cautions if self.bridge else [])

    plot = plot_method("comparison", "both assessments' trajectories")

    @property
    def _alike(self) -> list[str]:
        old, new = self.old.posterior, self.new.posterior
        return [
            name
            for name in ("biomass", "f", *_SAME_IN_ANY_MODEL, "recruitment")
            if name in old
            and name in new
            and old[name].attrs.get("definition") == new[name].attrs.get("definition")
        ]

    def _status(self, source: Fit | Ensemble, year: int) -> dict[str, float]:
        posterior = source.posterior.sel(year=year)
        names = ["msy", *self._alike]
        names += [own for own, of in (("b_msy", "biomass"), ("f_msy", "f")) if of in names]
        found = {name: float(posterior[name].median()) for name in names if name in posterior}
        if "b_bmsy" in posterior:
            found |= {f"p_{k}": p for k, p in kobe(source, year=year).probabilities.items()}
        return found

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {"Advice": self.advice.drop(columns="basis"), "Status": self.status}
        tables |= {"Data": self.data_summary, "Settings": self.settings}
        return tables | ({"Bridge": self.bridge.table} if self.bridge else {})

    def __repr__(self) -> str:
        look: dict[str, Any] = {"na_rep": "", "float_format": summaries.readable}
        parts = [
            f"{name}:\n{table.to_string(index=table.index.name is not None, **look)}"
            if len(table)
            else f"{name}: no change."
            for name, table in self._tables().items()
        ]
        return "\n\n".join([*parts, *self.cautions])

    def _repr_html_(self) -> str:
        tables = self._tables()
        return summaries.as_html("Old and new", self.cautions, tables.pop("Advice"), tables)


def compare(
    old: Any,
    new: Any,
    *,
    bridge: bool = False,
    advice: Mapping[str, Any] | None = None,
    store: Folder = None,
    progress: bool | None = None,
    **sampler: Any,
) -> Comparison:
    """Show what changed in the data, the settings, the trajectories, the status and the advice.

    Parameters
    ----------
    old, new
        Each a fit, an ensemble, a saved fit, or a folder that `report` or ``bayesfish run`` wrote.
    bridge
        Whether to refit step by step too, as `bridge` does.
    advice
        Arguments of `advise`. A folder has its advice already, and that is what is shown.
    store, **sampler
        As for `bridge`.

    Examples
    --------
    >>> changes = compare("results-2025", "results-2026", bridge=True)  # doctest: +SKIP
    >>> report(changes, "update.html")  # doctest: +SKIP
    """
    ends = Assessed.of("old", old), Assessed.of("new", new)
    check_alike(*ends)
    if sampler and not bridge:
        raise InputError(f"{', '.join(sampler)} is for the refits of a bridge. Add bridge=True.")
    settings = dict(advice or {})
    if not isinstance(ends[0].source.data, Seasons):
        settings.setdefault("seed", ends[0].source.seed)
    given = pd.DataFrame(
        [_advice(one, settings) for one in ends], pd.Index(_SIDES, name="assessment")
    )
    steps = bridged(*ends, advice or {}, store, progress, sampler) if bridge else None
    sources = ends[0].source, ends[1].source
    data = differences.data_changes(*(source.data for source in sources))
    return Comparison(*sources, data, differences.setting_changes(*ends), given, steps)


def _advice(one: Assessed, settings: Mapping[str, Any]) -> pd.Series:
    row = one.given
    if row is None and isinstance(one.source.data, Seasons) and not settings:
        row = {"headline": "No limit was set", "basis": "It needs a harvest rate."}
    if row is None:
        row = dict(advise(one.source, **settings).table.iloc[0].dropna())
    return pd.Series({"headline": "", "basis": ""} | row).reindex(_ADVICE)
