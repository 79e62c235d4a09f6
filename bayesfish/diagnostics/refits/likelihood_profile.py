"""`profile`: which values of a parameter each kind of data prefers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from bayesfish.arguments import instance, number, whole_number
from bayesfish.composition.proportions import Floats
from bayesfish.diagnostics.refits import density_components
from bayesfish.diagnostics.refits.refitter import Refitted, Refitter
from bayesfish.errors import InputError, suggest
from bayesfish.inference import Fit
from bayesfish.inference.batch import Folder
from bayesfish.inference.trace import SAMPLE
from bayesfish.models import Model, Parameter
from bayesfish.models.protocol import Data
from bayesfish.notebook import plot_method
from bayesfish.priors.parameters import LEVEL
from bayesfish.priors.variation import Variation

TOTAL = "total"
DEFAULT_COUNT = 7
MOST_VALUES = 100
# Half the 95% point of χ² with one degree of freedom.
NOTABLE = 1.92
_SCALES = ("k", "r0", "b0", "mean_biomass")
_TAIL = 0.001


@dataclass(frozen=True, eq=False, repr=False)
class Profile(Refitted):
    """Each component's negative log-likelihood along one parameter, as posterior means.

    Attributes
    ----------
    parameter
        The label of the parameter that was fixed.
    table
        By ``value`` and ``component``: the negative log-likelihood ``nll``, its Monte Carlo error
        ``mc_error``, its ``change`` from its own minimum, and that ``scaled`` to 0–1. The data's
        components are followed by ``process_error``, the other ``priors`` and the ``total``.
    by_series
        The same for each series of the data's components.
    estimates
        By value: the last year's median biomass and status.
    """

    parameter: str
    table: pd.DataFrame
    by_series: pd.DataFrame
    estimates: pd.DataFrame

    @property
    def change(self) -> pd.DataFrame:
        """The ``change`` of `table`, as value × component."""
        wide = self.table.pivot(index="value", columns="component", values="change")
        return wide[self.table["component"].unique()].rename_axis(self.parameter)

    @property
    def preferences(self) -> pd.DataFrame:
        """By component: its ``best`` value, its ``range``, and its ``loss`` at the total's best.

        It ``conflicts`` if the loss exceeds 1.92 by more than twice its Monte Carlo error.
        """
        change = self.change
        error = self.table.pivot(index="value", columns="component", values="mc_error")
        best, overall = change.idxmin(), change[TOTAL].idxmin()
        loss = change.loc[overall]
        noise = [np.hypot(*error.loc[[at, overall], name]) for name, at in best.items()]
        found = pd.DataFrame({"best": best, "range": change.max(), "loss": loss})
        return found.assign(conflicts=loss > NOTABLE + 2 * np.array(noise))

    plot = plot_method("profile", "the profile")

    def _findings(self) -> list[str]:
        found = self.preferences
        best = found["best"]
        return [
            f"{name} fits best at {self.parameter} = {best[name]:,.4g}, and the whole model at "
            f"{best[TOTAL]:,.4g}. The estimate then depends on how the data are weighted."
            for name in found.index[found["conflicts"]]
            if name in set(self.by_series["component"])
        ]

    def _shown(self) -> tuple[str, pd.DataFrame]:
        title = "posterior mean negative log-likelihood, less its minimum"
        return f"Profile of {self.parameter}: {title}", self.change.round(2)


def profile(
    fit: Fit,
    parameter: str | None = None,
    values: int | Iterable[float] = DEFAULT_COUNT,
    *,
    seed: int | None = None,
    store: Folder = None,
    progress: bool | None = None,
    **sampler: Any,
) -> Profile:
    """Fix a parameter at each of several values, refit, and show how each component fits.

    The values shown are posterior means, not those at the conditional mode.

    Parameters
    ----------
    parameter
        Its label in `Fit.summary`, such as ``"steepness"`` or ``"q[survey]"``. By default the one
        that sets the stock's size: ``k``, ``r0``, ``b0`` or ``mean_biomass``.
    values
        A list of them, or how many to spread over the central 99.8% of the posterior.
    seed, **sampler
        As for `hindcast`, ``workers`` too. By default they are those of this fit.
    store
        A folder that keeps each refit, so that a stopped run goes on where it was.

    Examples
    --------
    >>> profile(fit, "steepness", [0.5, 0.7, 0.9]).change  # doctest: +SKIP
    """
    refitter = Refitter.like(fit, "profile", seed, store, progress, sampler)
    chosen = checked_profile(fit.model, fit.data, parameter, values)
    found = profiled(fit, chosen, grid([fit], chosen, values), refitter)
    return Profile(fit, refitter.status(), *found)


def checked_profile(
    model: Model, data: Data, parameter: str | None = None, values: Any = DEFAULT_COUNT
) -> Parameter:
    """Return the parameter, if a profile with these settings is possible."""
    instance("parameter", parameter, (str, type(None)), 'a name such as "k"')
    settings = type(model).model_fields
    # A model that lists no parameters may still have settings that are numbers.
    listed = model.parameters(data) or [
        Parameter(name, value) for name, value in model if isinstance(value, float)
    ]
    known = {one.label: one for one in listed if _setting(one) in settings and len(one.at) <= 1}
    if parameter is None:
        scales = [name + end for name in _SCALES for end in ("", LEVEL) if name + end in known]
        if not scales:
            raise InputError(f"Name the parameter to profile. {suggest('', known)}")
        parameter = scales[0]
    if parameter not in known:
        raise InputError(
            f"{parameter!r} cannot be fixed by a setting of {type(model).__name__}. "
            + suggest(parameter, known)
        )
    chosen = known[parameter]
    if isinstance(values, Integral):
        whole_number("values", values, 2, MOST_VALUES)
        if not chosen.is_estimated:
            raise InputError(f"{parameter} is fixed in this model, so give a list of values.")
    for value in [chosen.start] if isinstance(values, Integral) else _listed(values):
        _fixed(model, data, chosen, value).parameters(data)
    return chosen


def grid(fits: Sequence[Fit], parameter: Parameter, values: Any) -> list[float]:
    """Return the values given, or so many that span the parameter's posterior in all the fits."""
    if not isinstance(values, Integral):
        return _listed(values)
    tails = [
        np.quantile(fit.posterior[parameter.name].sel(parameter.at), [_TAIL, 1 - _TAIL])
        for fit in fits
    ]
    low, high = np.min(tails), np.max(tails)
    logged = low > 0 and np.isinf(parameter.limits[1])
    spaced = (np.geomspace if logged else np.linspace)(low, high, int(values))
    return sorted({float(f"{value:.5g}") for value in spaced})


def profiled(
    fit: Fit, parameter: Parameter, values: Sequence[float], refitter: Refitter, prefix: str = ""
) -> tuple[str, pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return the fields of `Profile`."""
    jobs = {
        value: refitter.job(
            f"{prefix}{parameter.label} = {value:.10g}",
            _fixed(fit.model, fit.data, parameter, value),
            fit.data,
        )
        for value in values
    }
    whole, by_series, estimates, errors = [], [], {}, []
    for value, result in refitter.each(jobs):
        if isinstance(result, Exception):
            errors.append(result)
            continue
        chains, data = result.posterior.sizes[SAMPLE[0]], density_components.data_densities(result)
        by_series += [(value, *key, *_mean(density, chains)) for key, density in data.items()]
        parts = density_components.summed(data) | _other_parts(result)
        parts[TOTAL] = sum(parts.values(), np.zeros(len(result.draws["biomass"])))
        whole += [(value, name, *_mean(density, chains)) for name, density in parts.items()]
        estimates[value] = {
            name: np.median(result.draws[name][:, -1])
            for name in ("biomass", "b_bmsy", "f_fmsy")
            if name in result.draws
        }
    if len(estimates) < 2:
        raise errors[0]
    medians = pd.DataFrame.from_dict(estimates, orient="index").rename_axis("value")
    tables = _changes(whole, ["component"]), _changes(by_series, ["component", "series"])
    return parameter.label, *tables, medians


def _listed(values: Any) -> list[float]:
    if not isinstance(values, Iterable) or isinstance(values, str):
        raise InputError(f"values must be a list of numbers or a count, not {values!r}.")
    listed = sorted({number("Each of values", value, -np.inf) for value in values})
    if not 2 <= len(listed) <= MOST_VALUES:
        raise InputError(f"A profile needs 2 to {MOST_VALUES} different values, not {len(listed)}.")
    return listed


def _setting(parameter: Parameter) -> str:
    return parameter.name.removesuffix(LEVEL)


def _at_level(given: Any, value: float) -> Any:
    """Return a setting that is fixed at this value, or whose variation starts from it."""
    return given.at_level(value) if isinstance(given, Variation) else value


def _fixed(model: Model, data: Data, parameter: Parameter, value: float) -> Model:
    name = _setting(parameter)
    given = getattr(model, name)
    if not parameter.at:
        return model.replace(**{name: _at_level(given, value)})
    ((dim, place),) = parameter.at.items()
    if dim not in ("series", "fleet", "auxiliary_series"):
        raise InputError(f"{parameter.label} cannot be fixed on its own, so it has no profile.")
    if not isinstance(given, Mapping):
        # Series that share the parameter follow the one under which it is listed.
        places = [one.at[dim] for one in model.parameters(data) if one.name == parameter.name]
        given = {} if given is None else dict.fromkeys(places, given)
    return model.replace(**{name: {**given, place: _at_level(given.get(place), value)}})


def _other_parts(fit: Fit) -> dict[str, Floats]:
    parts = {}
    if (process := fit.model.process_density(fit.draws, fit.data)) is not None:
        parts["process_error"] = process
    if priors := density_components.prior_densities(fit):
        parts["priors"] = np.sum(list(priors.values()), axis=0)
    return parts


def _mean(log_density: Floats, chains: int) -> tuple[float, float]:
    error = array_stats.mcse(log_density.reshape(chains, -1)) if np.ptp(log_density) else 0.0
    return -float(log_density.mean()), float(error)


def _changes(rows: Sequence[tuple[Any, ...]], key: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=["value", *key, "nll", "mc_error"])
    table["change"] = table["nll"] - table.groupby(key)["nll"].transform("min")
    highest = table.groupby(key)["change"].transform("max")
    return table.assign(scaled=table["change"] / highest.where(highest > 0, 1))
