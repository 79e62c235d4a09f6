"""`Fit`: a model, its data and its trace."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfish.errors import OUR_FILES, ApproximationWarning, ConvergenceWarning, InputError
from bayesfish.inference import saving, summaries
from bayesfish.inference.engine.convergence import Convergence
from bayesfish.inference.engine.laplace import APPROXIMATE, approximation_note
from bayesfish.inference.engine.retries import Attempt
from bayesfish.inference.trace import REFERENCE_POINTS, SAMPLE, flatten
from bayesfish.models import Draws, Model, Parameter
from bayesfish.models.protocol import Data
from bayesfish.notebook import plot_method

SELECTIVITY = "selectivity_parameter"
"""The variable that holds the parameters of all selectivity curves. They can be scores."""

_NOT_SUMMARISED = ("initial_error", "uses_proxy", "b0_deterministic")
_MAIN = ("msy", "b_bmsy", "f_fmsy")
_CHOICES = ("method", "engine")
_NOTABLE_SHARE = 0.001


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted model. Analyses such as `kobe` and `project` are functions of it.

    Attributes
    ----------
    model, data
        What was fitted to what.
    trace
        An ``xarray.DataTree`` in ArviZ's layout.
    parameters
        The priors and fixed values that were used, whatever the defaults have since become.
    seed, versions
        With the first attempt's settings, all that is needed to repeat the fit.
    history
        Every run of the sampler. The trace is from the last. A bootstrap has none.
    """

    model: Model
    data: Data
    trace: xr.DataTree
    parameters: tuple[Parameter, ...]
    seed: int
    versions: Mapping[str, str]
    history: tuple[Attempt, ...]

    @property
    def posterior(self) -> xr.Dataset:
        """The posterior group of the trace."""
        return self.trace["posterior"].to_dataset()

    @cached_property
    def draws(self) -> Draws:
        """The posterior as plain arrays, as the model's methods take it."""
        return flatten(self.posterior)

    @property
    def total_catch(self) -> xr.DataArray:
        """The data's catch by year. Where that is missing, it is the median of the estimates."""
        given = self.data.total_catch
        if given.notnull().all():
            return given
        return given.fillna(given.copy(data=np.median(self.draws["catch_fit"], axis=0)))

    @property
    def convergence(self) -> Convergence:
        """The convergence statistics of the trace."""
        if self.is_bootstrap:
            raise InputError("Bootstrap replicates have no chains, and so no convergence to check.")
        return self.history[-1].convergence

    @property
    def converged(self) -> bool:
        """Whether R-hat, ESS, divergences and E-BFMI all pass. A bootstrap has none to fail."""
        return self.is_bootstrap or self.convergence.converged

    @property
    def is_bootstrap(self) -> bool:
        """Whether the draws are bootstrap replicates, and not a posterior."""
        return self.trace["posterior"].attrs.get("method") == "bootstrap"

    @property
    def is_approximate(self) -> bool:
        """Whether the draws come from a Laplace approximation, and not from MCMC."""
        return self.trace["posterior"].attrs.get("method") == "laplace"

    @property
    def engine(self) -> str:
        """``"kernel"``, ``"program"`` or ``"direct"``, or nothing if that was not recorded."""
        return str(self.trace["posterior"].attrs.get("engine", ""))

    @property
    def proxy(self) -> str:
        """What stands in for Fmsy, such as ``"F40%"``, or nothing."""
        return summaries.proxy_of(self.posterior)

    @property
    def period(self) -> str:
        """The years whose conditions the reference points have, if the stock changes in time."""
        return summaries.period_of(self.posterior)

    @property
    def attempts(self) -> pd.DataFrame:
        """A row for each run of the sampler, with its settings and statistics."""
        rows = [
            {name: v for name, v in asdict(attempt.settings).items() if name not in _CHOICES}
            | {name: getattr(attempt.convergence, name) for name in attempt.convergence.verdicts}
            | {"converged": attempt.convergence.converged, "seconds": attempt.seconds}
            for attempt in self.history
        ]
        return pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="attempt"))

    @property
    def sampler(self) -> dict[str, Any]:
        """The first attempt's settings, as arguments of `fit`."""
        first = asdict(self.history[0].settings) if self.history else {}
        return {name: value for name, value in first.items() if name not in ("thin", "steadier")}

    def same_draws(self, other: "Fit") -> bool:
        """Return whether two fits hold the same draws, as a fit and its saved copy do."""
        return self is other or (
            self.model.to_dict() == other.model.to_dict()
            and np.array_equal(self.draws["biomass"], other.draws["biomass"])
        )

    @cached_property
    def floor_share(self) -> float | None:
        """The share of draws that a floor kept positive in some year; None if there is no floor."""
        active = self.model.floor_active(self.draws, self.data)
        return None if active is None else float(active.any(axis=1).mean())

    @property
    def cautions(self) -> list[str]:
        """What a reader must know before trusting this fit, the gravest first."""
        notes = []
        if not self.converged:
            tries = f"{len(self.history)} attempt{'s' * (len(self.history) > 1)}"
            notes.append(
                f"The fit did not converge in {tries} ({self.convergence.describe_failures()}). "
                "Do not base advice on it; diagnose(fit) says what to try."
            )
        if self.is_approximate:
            notes.append(approximation_note(self.trace["posterior"].attrs))
        if self.is_bootstrap:
            notes.append(
                "The draws are bootstrap replicates, not a posterior. Intervals and chances show "
                "only the error that was resampled."
            )
        notes += self.trace["posterior"].attrs.get("cautions", "").splitlines()
        if self.floor_share:
            notes.append(
                f"In {self.floor_share:.2%} of draws the stock could not have given the catches, "
                "and only the biomass floor, or the ceiling on F, kept it positive."
            )
        notes += self.unsolved_cautions
        if self.proxy:
            notes.append(summaries.proxy_note(self.proxy))
        return notes + self.model.cautions(self.data)

    @property
    def unsolved_cautions(self) -> list[str]:
        """A sentence for each reference F whose search ended at its limit in some draws."""
        return [
            f"In {found.mean():.1%} of draws the search for {name} ended at its upper limit, so "
            "the value there is that limit and no safe target. Check the selectivity against the "
            "maturity, and the steepness."
            for name, found in self.model.unsolved(self.draws, self.data).items()
            if found.mean() >= _NOTABLE_SHARE
        ]

    def summary(self) -> pd.DataFrame:
        """Return the parameters, reference points and last year's status.

        The columns are the median, the 95% interval, the mean and SD, the convergence statistics,
        and the prior or fixed value in use. If a proxy stands in for Fmsy, ``proxy`` names it in
        the rows that rest on it, and ``period`` likewise gives their years. Selectivity
        parameters come last.
        """
        warn_unless_converged(self)
        posterior, rows = self.posterior, self._rows()
        table = summaries.estimates(posterior, rows)
        if not (self.is_bootstrap or self.is_approximate):
            table = table.join(summaries.mixing(posterior, rows))
        if not self.is_bootstrap:
            priors = {parameter.label: parameter.describe() for parameter in self.parameters}
            table["prior"] = [priors.get(label, "") for label in rows]
        return table[sorted(table, key=lambda column: column in ("period", "proxy"))]

    def _rows(self) -> dict[str, tuple[str, Any]]:
        """Return the variable and the coordinates of each row of the summary."""
        posterior, parameters = self.posterior, self.parameters
        rows = {p.label: (p.name, p.at) for p in parameters if p.name != SELECTIVITY}
        hidden = {name for name, _ in rows.values()} | {*REFERENCE_POINTS, *_NOT_SUMMARISED}
        for name, variable in posterior.data_vars.items():
            if variable.dims == SAMPLE and name not in hidden and not str(name).startswith("next_"):
                rows[str(name)] = str(name), {}
        rows |= summaries.headline_rows(posterior)
        return rows | {p.label: (p.name, p.at) for p in parameters if p.name == SELECTIVITY}

    def plot_trace(self, **kwargs: Any) -> Any:
        """Draw the chains of the main parameters, MSY and the last status, with ``az.plot_trace``.

        The arguments go to ArviZ, and so does ``var_names`` if you want other variables.
        """
        from arviz_plots import plot_trace

        if "var_names" in kwargs:
            return plot_trace(self.trace, **kwargs)
        groups = {"posterior": self.main_draws()}
        if "sample_stats" in self.trace.children:
            groups["sample_stats"] = self.trace["sample_stats"].to_dataset()
        return plot_trace(xr.DataTree.from_dict(groups), **kwargs)

    def main_draws(self) -> xr.Dataset:
        """Return the chains of MSY, the last status and each estimated single number."""
        posterior, listed = self.posterior, {p.name for p in self.parameters}
        main = {
            label: posterior[name].sel(at, drop=True)
            for label, (name, at) in self._rows().items()
            if name in _MAIN
            or (not at and name not in REFERENCE_POINTS and (name in listed or not listed))
        }
        return xr.Dataset({label: draws for label, draws in main.items() if np.ptp(draws.values)})

    def trajectory(self, level: float = 0.95) -> pd.DataFrame:
        """Return the median and a central interval of biomass, f and their ratios, by year."""
        return summaries.trajectory(self.posterior, level)

    def save(self, path: str | PathLike[str], *, compact: bool = False) -> None:
        """Write the model, data and trace to one netCDF file, which `load` and xarray can open.

        A ``compact`` file is several times smaller. It lacks the ratios, the fitted values and the
        log-likelihood, which `load` works out again.
        """
        saving.write(self, path, compact)

    plot = plot_method("trajectories", "the trajectories")

    def _title(self) -> str:
        stock = f" to {self.data.name}" if self.data.name else ""
        verdict = "APPROXIMATE (Laplace)" if self.is_approximate else "converged"
        verdict = verdict if self.converged else "NOT CONVERGED"
        years = f"{self.data.years[0]}–{self.data.years[-1]}"
        if self.is_bootstrap:
            return f"Bootstrap replicates of {type(self.model).__name__}{stock}, {years}"
        return f"Fit of {type(self.model).__name__}{stock}, {years}: {verdict}"

    def __repr__(self) -> str:
        return f"<{self._title()}>"

    def _repr_html_(self) -> str:
        table = self.summary()
        curves = table.index.str.startswith(f"{SELECTIVITY}[")
        folded = {f"Selectivity parameters ({curves.sum()})": table[curves]} if curves.any() else {}
        return summaries.as_html(self._title(), self.cautions, table[~curves], folded)


def load(path: str | PathLike[str]) -> Fit:
    """Open a fit written by `Fit.save`. It needs none of the original files.

    A model of your own must be imported or defined first.
    """
    return Fit(**saving.read(path))


def warn_unless_converged(source: Any) -> None:
    """Warn the user's own code of a fit or ensemble that did not converge, or is approximate."""
    if not source.converged:
        warnings.warn(source.cautions[0], ConvergenceWarning, skip_file_prefixes=OUR_FILES)
    elif source.is_approximate:
        note = next(note for note in source.cautions if APPROXIMATE in note)
        warnings.warn(note, ApproximationWarning, skip_file_prefixes=OUR_FILES)
