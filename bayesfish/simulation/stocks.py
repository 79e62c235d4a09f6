"""One stock's true history by year, and the data that it gives."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bayesfish.advice.projection.future import MAX_HARVEST_RATE
from bayesfish.data import Stock
from bayesfish.inference import Fit, trace
from bayesfish.inference.seeds import child_seed
from bayesfish.models import Draws, Fishing, Model, State
from bayesfish.models.annual_settings import AnnualModel
from bayesfish.processes.error_laws import draw_errors
from bayesfish.processes.observed_catch import UNREPORTED, draw_misreporting
from bayesfish.processes.recruitment_variation import FUTURE_SD
from bayesfish.simulation.designs import with_catches

PRIOR = "prior"
_OF_COVARIATES = ("covariates", "covariate_se", "known_covariates")
_OF_THE_FITS_HISTORY = (
    "recruitment_deviation",
    "log_depletion",
    "log_recruitment",
    "log_new_recruits",
    "initial_numbers",
    "log_numbers",
    "log_f",
)

type Pressure = NDArray[np.float64] | str | None
"""F in the first years, `PRIOR`, or None. The other years take the design's catch."""


@dataclass(frozen=True, eq=False)
class Fate:
    """All that chance decides of a stock itself, whatever catches are later taken from it.

    Attributes
    ----------
    errors, misreporting
        By year: the process error, and the catch taken over the catch reported.
    fishing
        That of the first years, if it is not the design's catch.
    """

    model: Model
    draws: Draws
    state: State
    errors: NDArray[np.float64]
    misreporting: NDArray[np.float64]
    fishing: list[Fishing]
    seed: int

    @classmethod
    def of(cls, source: Model | Fit, data: Stock, f: Pressure, seed: int) -> Self:
        """Draw the parameters, the first state and the errors for all the design's years."""
        start, process, catch = (_stream(seed, part) for part in ("start", "process", "catch"))
        years, catches = data.years.tolist(), data.bridged_catch.values
        if isinstance(source, Fit):
            model, chosen = source.model, [start.integers(len(source.draws["msy"]))]
            draws = {name: values[chosen] for name, values in source.draws.items()}
            state = model.state(draws, source.data, years[0])
            # The fit's own spread holds in every year, whatever the penalty that it was fitted by.
            scale = model.error_scale(data) if FUTURE_SD in draws else 1.0
        else:
            model, scale = source, 1.0
            drawn, state = _start(model, data, f, start)
            draws = {**drawn, **model.reference_points(drawn, data)}
        further = _stream(seed, "further errors")
        draws = dict(model.with_fresh_errors(draws, data, further, range(years[0], years[-1] + 1)))
        if isinstance(f, np.ndarray):
            fishing = [
                replace(Fishing.of_fleets(years[i], catches[:, i]), catch=None, f=value)
                for i, value in enumerate(f)
            ]
        else:
            fishing = [
                model.past_fishing(draws, data, year) for year in years if isinstance(f, str)
            ]
        # A model with fleets takes the design's catch, and reports it with error in its `observe`.
        has_fleets = model.classes(data)
        misreporting = np.ones(len(years)) if has_fleets else draw_misreporting(draws, data, catch)
        errors = model.draw_process_error(draws, data, process, len(years))
        errors = errors / np.reshape(scale, (-1, 1))
        return cls(model, draws, state, errors, misreporting, fishing, seed)

    def truth(self, data: Stock) -> Draws:
        """Return the history under a design's catches."""
        model, state, rows, catches = self.model, self.state, [], data.bridged_catch.values
        for i, year in enumerate(data.years.tolist()):
            fishing = Fishing.of_fleets(year, catches[:, i] * self.misreporting[i])
            fishing = self.fishing[i] if i < len(self.fishing) else fishing
            fishing = replace(fishing, max_harvest_rate=MAX_HARVEST_RATE)
            step = model.step(self.draws, data, state, fishing, self.errors[i])
            results = {"catch": step.catch, "f": step.f, "process_error": self.errors[i]}
            rows.append({**state, **step.during, **results})
            state = step.state
        by_year = {name: np.stack([row[name] for row in rows], axis=1) for name in rows[0]}
        if "catch_fit" in self.draws:
            by_year["catch_fit"] = by_year["catch"]
        if UNREPORTED in self.draws:
            by_year[UNREPORTED] = np.log(self.misreporting)[None]
        kept = {name: v for name, v in self.draws.items() if name not in _OF_THE_FITS_HISTORY}
        truth = {**kept, **by_year, **{f"next_{name}": v for name, v in state.items()}}
        return trace.with_ratios(model, data, {**truth, **model.reference_points(truth, data)})

    def observed(self, data: Stock, truth: Draws, *label: int) -> Stock:
        """Return the design with each value observed anew. Another label gives other errors."""
        if "landings_fit" in truth:
            idle = (truth["landings_fit"][0].T == 0) & (data.catch.values > 0)
            data = with_catches(data, np.where(idle, 0, data.catch.values)) if idle.any() else data
        reported = truth["catch"][0] / self.misreporting
        return _observe(
            self.model, data, truth, reported, _stream(self.seed, "observation", *label)
        )

    def labelled(self, data: Stock, truth: Draws) -> xr.Dataset:
        """Return the truth with the dimensions of a trace."""
        dataset = trace.unfitted_dataset(self.model, data, truth)
        return dataset.squeeze(trace.SAMPLE, drop=True).drop_attrs(deep=False)


def _start(model: Model, data: Stock, f: Pressure, rng: np.random.Generator) -> tuple[Draws, State]:
    """Return one draw from the priors, and its first state."""
    if isinstance(f, str):
        return model.draw_fished_start(data, rng)
    if f is not None and isinstance(model, AnnualModel) and model.already_fished is None:
        # The design's catches are then placeholders, and say nothing of the fishery's history.
        model = model.replace(already_fished=False)
    return model.draw_start(data, rng)


def _stream(seed: int, *label: str | int) -> np.random.Generator:
    return np.random.default_rng(child_seed(seed, "simulation", *label))


def _observe(
    model: Model, data: Stock, truth: Draws, catch: NDArray[np.float64], rng: np.random.Generator
) -> Stock:
    asked = data.bridged_catch
    shares = (asked / asked.sum("fleet")).fillna(1 / len(data.fleets))
    arrays: dict[str, Any] = {"catch": shares.copy(data=shares.values * catch)}
    if data.covariates is not None:
        arrays |= {name: getattr(data, name) for name in _OF_COVARIATES}
    if not model.classes(data):
        arrays["catch_se"] = data.catch_se
    if data.series:
        sd = np.hypot(data.se.values, truth["index_sd"][0, :, None])
        errors = draw_errors(rng, sd.shape, sd, truth.get("index_df"))
        index = data.index.copy(data=truth["index_fit"][0] * np.exp(errors))
        arrays |= {"index": index.where(data.index.notnull()), "se": data.se}
        arrays["timing"] = data.timing_by_year
    own = model.observe(truth, data, rng)
    for part in model.other_observations(truth, data) if own is None else ():
        values = part.replicate(rng)[0]
        arrays[part.component] = xr.DataArray(values, {"year": part.year}).reindex(year=data.years)
    if own and "index" in own:
        own = {**own, "index": own["index"].fillna(arrays["index"])}
    arrays |= own or {}
    return Stock(**arrays, name=data.name, unit=data.unit, simulated=True)
