"""`Study`: the results of a simulation study, and what they say of each estimator."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.advice import Performance, performance
from bayesfish.advice.status.kobe import in_quadrants
from bayesfish.data.problems import listing
from bayesfish.diagnostics.fit_to_data.residual_statistics import holm
from bayesfish.errors import InputError, quote, suggest
from bayesfish.inference import summaries
from bayesfish.notebook import plot_method
from bayesfish.simulation import measures, record
from bayesfish.simulation.closed_loop import STATUS_QUO

CELL = ["operating", "estimator"]
CALIBRATION_LEVEL = 0.01
_FEWEST_RANKS = 20
_HEADLINE = ("biomass", "b_bmsy", "f_fmsy", "msy")


@dataclass(frozen=True, eq=False, repr=False)
class Study(summaries.Shown):
    """Each estimator's results on each operating model's replicates.

    Attributes
    ----------
    fits
        A row for each operating model, estimator and replicate: whether it ``failed``, any
        ``problem`` (empty if it converged), the candidate ``chosen`` and the CPU ``seconds``.
    estimates
        By the same keys, ``quantity`` and ``year``: the ``truth``, the posterior ``median`` with
        its 95% limits, and the truth's ``rank`` among the draws, from 0 to 1.
    futures
        For closed loops, the true stock and catch by year, from the last unmanaged one.
    plan
        The number of ``replicates`` that each operating model and estimator is to have.
    about
        The ``seed``, the ``sampler`` settings, the package ``versions``, and each of the
        ``operating`` models and ``estimators`` as text.
    """

    fits: pd.DataFrame
    estimates: pd.DataFrame
    futures: pd.DataFrame
    plan: pd.DataFrame
    about: Mapping[str, Any]

    @classmethod
    def of(cls, source: record.Record) -> Self:
        """Return what a record holds of its plan."""
        fits, estimates, futures = map(source.table, ("fits", "estimates", "futures"))
        return cls(fits, estimates, futures, source.plan(), source.about())

    @cached_property
    def status(self) -> pd.DataFrame:
        """By operating model and estimator: the replicates planned, and how they went."""
        fits, sound = self.fits, self.fits["problem"] == ""
        kinds = {"converged": sound, "not_converged": ~sound & ~fits["failed"]}
        counts = fits.assign(**kinds).groupby(CELL)[[*kinds, "failed"]].sum()
        table = self.plan.set_index(CELL)[["replicates"]].join(counts).fillna(0).astype(int)
        table["not_run"] = table["replicates"] - table[[*kinds, "failed"]].sum(axis=1)
        return table.join(fits.groupby(CELL)["seconds"].sum())

    @property
    def converged(self) -> bool:
        """Whether every planned fit was made and converged."""
        return bool((self.status["converged"] == self.status["replicates"]).all())

    @cached_property
    def errors(self) -> pd.DataFrame:
        """By operating model, estimator and quantity, pooled over any years.

        With e the median and t the truth: ``mre`` and ``mare`` are the medians of (e − t)/t and of
        its size, ``rrmse`` is √mean((e − t)²)/mean(t), and ``coverage`` is that of the 95%
        intervals. Each has its Monte Carlo error in ``*_se``.
        """
        return self._errors([*CELL, "quantity"], self.estimates)

    def errors_by_year(self, quantity: str = "biomass") -> pd.DataFrame:
        """Return the `errors` of ``"biomass"`` or ``"f"`` in each year."""
        return self._errors([*CELL, "year"], self.of_quantity(quantity).dropna(subset="year"))

    def of_quantity(self, quantity: str) -> pd.DataFrame:
        """Return the rows of `estimates` for one quantity, with their relative ``error``."""
        if quantity not in (known := self.estimates["quantity"].unique().tolist()):
            raise InputError(f"The study has no {quote(quantity)}. {suggest(quantity, known)}")
        rows = self.estimates[self.estimates["quantity"] == quantity]
        size = rows["truth"].abs()
        return rows.assign(error=(rows["median"] - rows["truth"]) / size.where(size > 0))

    @cached_property
    def kobe(self) -> pd.DataFrame:
        """The share of replicates whose median status is in the ``right`` quadrant.

        ``falsely_green`` is the share that is called green and is not.
        """
        rows = self.estimates.set_index([*CELL, "replicate"])
        both = [rows[rows["quantity"] == name] for name in ("b_bmsy", "f_fmsy")]
        stock, harvest = both[0].align(both[1], join="inner", axis=0)
        true, found = (
            in_quadrants(stock[c].values, harvest[c].values) for c in ("truth", "median")
        )
        right = np.any([true[name] & found[name] for name in true], axis=0)
        table = pd.DataFrame(
            {"right": right, "wrong": found["green"] & ~true["green"]}, stock.index
        )
        return table.groupby(CELL, sort=False).agg(
            replicates=("right", "size"),
            right=("right", "mean"),
            right_se=("right", "sem"),
            falsely_green=("wrong", "mean"),
        )

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """The `estimates` that test calibration: the truth came from the estimator's own priors.

        Of a quantity by year, only the last year is kept.
        """
        rows = self.estimates.merge(self.fits.loc[self.fits["calibrates"], [*CELL, "replicate"]])
        return rows.groupby([*CELL, "replicate", "quantity"], sort=False).tail(1)

    @cached_property
    def calibration(self) -> pd.DataFrame:
        """By quantity: whether the `ranks` are ``uniform`` (Talts and others 2018).

        The ``p_value`` is raw, and the verdict is at 1% over all of one model's quantities.
        """
        groups = self.ranks.groupby([*CELL, "quantity"], sort=False)["rank"]
        table = groups.agg(replicates="size", mean_rank="mean", p_value=measures.uniformity_p_value)
        table = table[table["replicates"] >= _FEWEST_RANKS]
        adjusted = table.groupby(CELL)["p_value"].transform(holm)
        return table.assign(uniform=adjusted >= CALIBRATION_LEVEL)

    def performance(self, operating: str | None = None, horizons: Any = None) -> Performance:
        """Return `bayesfish.performance` of the closed loops, against keeping the recent catch.

        Each replicate is a run. Only those that every procedure has finished are used.
        """
        known = self.futures["operating"].unique().tolist()
        if not known:
            raise InputError("The study has no closed loop. Give a Procedure as an estimator.")
        if (operating := known[0] if operating is None else operating) not in known:
            raise InputError(f"No loop ran on {quote(operating)}. {suggest(operating, known)}")
        rows = self.futures[self.futures["operating"] == operating].drop(columns="operating")
        rows = rows.rename(columns={"estimator": "scenario", "replicate": "draw"})
        years = xr.Dataset.from_dataframe(rows.set_index(["draw", "scenario", "year"]))
        years = years.sel(scenario=rows["scenario"].unique()).dropna("draw").astype(float)
        years = years.assign_coords(year=years["year"].values.astype(int)).expand_dims("chain")
        today, future = years.isel(year=0, scenario=0, drop=True), years.isel(year=slice(1, None))
        future = future.assign(current_biomass=today["biomass"], current_b_bmsy=today["b_bmsy"])
        first, unit = int(future["year"][0]), self.about["units"][operating]
        future["biomass"].attrs["units"] = unit
        future.attrs = {"first_year": first, "start": first, "unit": unit}
        future.attrs["current_catch"] = float(today["catch"].median())
        return performance(future, status_quo=STATUS_QUO, horizons=horizons)

    @property
    def cautions(self) -> list[str]:
        """What a reader must know before relying on the measures."""
        counts, notes = self.status.sum(), []
        for column, text in {
            "failed": "failed, and give no estimate",
            "not_converged": "did not converge, and are included in every measure",
            "not_run": "have not been run yet",
        }.items():
            if counts[column]:
                notes.append(
                    f"{counts[column]:,.0f} of {counts['replicates']:,.0f} results {text}."
                )
        fits = self.fits[~self.fits["failed"]]
        if gaps := fits["problem"].str.contains("It failed.", regex=False).sum():
            notes.append(
                f"In {gaps:,} closed loops an assessment failed, and older advice went on."
            )
        if self.about.get("sampler", {}).get("method") == "laplace":
            notes.append("The fits are Laplace approximations, whose intervals can be too narrow.")
        if wrong := [f"{q} in {o}" for o, _, q in self.calibration.query("not uniform").index]:
            notes.append(f"The ranks are not uniform for {listing(wrong)}.")
        return notes + list(self.about.get("notes", ()))

    def converged_only(self) -> Self:
        """Return the study with the estimates of converged fits alone, to see what that changes."""
        sound = self.fits.loc[self.fits["problem"] == "", [*CELL, "replicate"]]
        kept = replace(self, estimates=self.estimates.merge(sound))
        return kept.noting("Only the estimates of converged fits are kept.")

    def noting(self, *notes: str) -> Self:
        """Return the study with further `cautions`."""
        return replace(self, about={**self.about, "notes": [*self.about.get("notes", ()), *notes]})

    def save(self, path: str | PathLike[str]) -> None:
        """Write the study to one SQLite file, which `load_study` opens."""
        tables = {"fits": self.fits, "estimates": self.estimates, "futures": self.futures}
        record.write(Path(path).expanduser(), self.plan, self.about, tables)

    plot = plot_method("study_errors", "the relative errors")

    def _errors(self, keys: list[str], estimates: pd.DataFrame) -> pd.DataFrame:
        covered = estimates["truth"].between(estimates["lower"], estimates["upper"])
        rows = []
        for key, own in estimates.assign(covered=covered).groupby(keys, sort=False):
            # A closed loop or a gap may leave a replicate without some year.
            at = pd.factorize(own["replicate"])[0], pd.factorize(own["year"].fillna(0))[0]
            arrays = np.full((3, at[0].max() + 1, at[1].max() + 1), np.nan)
            arrays[:, *at] = own[["median", "truth", "covered"]].to_numpy(dtype=float).T
            rows.append([*key, arrays.shape[1], *measures.errors(*arrays).values()])
        columns = [name + end for name in measures.MEASURES for end in ("", "_se")]
        return pd.DataFrame(rows, columns=[*keys, "replicates", *columns]).set_index(keys)

    def _shown(self) -> tuple[str, pd.DataFrame]:
        mare = self.errors["mare"].unstack("quantity").filter(_HEADLINE).add_prefix("mare_")
        table = self.status[["replicates", "converged"]].join(mare).join(self.kobe["right"])
        title = f"Simulation study with {len(self.fits):,} results"
        return title, table.rename(columns={"right": "right_quadrant"}).round(3)


def load_study(path: str | PathLike[str]) -> Study:
    """Open a file from `Study.save`, or the ``store`` of a study, even while that still runs."""
    path = Path(path).expanduser()
    path = path / record.FILE_NAME if path.is_dir() else path
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the name and the folder.")
    with record.opened(path) as source:
        return Study.of(source)
