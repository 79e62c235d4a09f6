"""The changed models and data that `sensitivity` refits."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from bayesfish.data import Stock
from bayesfish.data.ages.age_data import COMPOSITIONS
from bayesfish.errors import InputError
from bayesfish.inference import Fit
from bayesfish.models.protocol import Data, Model
from bayesfish.priors import LogNormal, LogUniform, Prior, Uniform
from bayesfish.priors.variation import Variation

# A lognormal this wide is as good as flat on the log scale.
_FLAT_LOG_SD = 5.0
# A flat prior on q ends this far above the largest draw, where it cuts off nothing.
_HEADROOM = 1000.0


class Variant(NamedTuple):
    """What was changed, in words, and the model and data that result."""

    name: str
    model: Model
    data: Data


def without_each_index(fit: Fit) -> Iterator[Variant]:
    """Yield the data without each fitted series and its compositions, if there are several."""
    data = fit.data
    if not isinstance(data, Stock):
        return
    used = (fit.model.index_weights(data) > 0) & data.index.notnull().any("year").values
    if used.sum() > 1:
        for name in np.array(data.series)[used].tolist():
            yield Variant(f"without {name}", fit.model, _without(data, name))


def with_default_priors(fit: Fit) -> Iterator[Variant]:
    """Yield the model with each setting's priors taken away, where it can do without them."""
    in_use = {parameter.label: parameter.value for parameter in fit.model.parameters(fit.data)}
    for name, given in fit.model:
        if (rest := _without_priors(given)) is given:
            continue
        # Where a setting takes True for its default prior, None would remove the process itself.
        for default in (
            (rest,) if isinstance(rest, Variation) else (_with_true_for_priors(given), rest)
        ):
            with suppress(InputError):
                model = fit.model.replace(**{name: default})
                if {p.label: p.value for p in model.parameters(fit.data)} != in_use:
                    yield Variant(f"default {name}", model, fit.data)
                break


def with_other_q_prior(fit: Fit) -> Iterator[Variant]:
    """Yield the model with each flat prior on q made log-flat, or else the reverse.

    A fixed q, or one with an informative prior, stays as it is.
    """
    listed = [parameter for parameter in fit.parameters if parameter.name == "q"]
    flat = [parameter for parameter in listed if _is_wide(parameter.value, Uniform)]
    log_flat = [parameter for parameter in listed if _is_log_flat(parameter.value)]
    if "q" not in type(fit.model).model_fields or not (flat or log_flat):
        return
    # Series that share q follow the one under which it is listed.
    setting = {q.at.get("series"): None if q.is_default else q.value for q in listed}
    for q in flat or log_flat:
        largest = float(fit.posterior["q"].sel(q.at).max())
        setting[q.at.get("series")] = None if flat else Uniform(0, _HEADROOM * largest)
    given = {name: value for name, value in setting.items() if value is not None}
    model = fit.model.replace(q=setting.get(None, given or None))
    yield Variant("log-flat q" if flat else "flat q", model, fit.data)


def _is_log_flat(prior: Any) -> bool:
    wide = isinstance(prior, LogNormal) and prior.log_sd >= _FLAT_LOG_SD
    return wide or _is_wide(prior, LogUniform)


def _is_wide(prior: Any, family: type[Prior]) -> bool:
    return isinstance(prior, family) and prior.support[1] >= _HEADROOM * prior.support[0]


def _without_priors(given: Any) -> Any:
    """Return a setting less its priors, or the same object if it has none."""
    if isinstance(given, Variation):
        return given.with_levels(lambda level: None if isinstance(level, Prior) else level)
    if isinstance(given, Mapping) and any(isinstance(item, Prior) for item in given.values()):
        return {key: item for key, item in given.items() if not isinstance(item, Prior)} or None
    return None if isinstance(given, Prior) else given


def _with_true_for_priors(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {key: _with_true_for_priors(item) for key, item in given.items()}
    return isinstance(given, Prior) or given


def _without(data: Stock, name: str) -> Stock:
    """Blank the series and keep its name, so that settings by series still match."""
    others = data.index["series"] != name
    changes: dict[str, Any] = {"index": data.index.where(others), "se": data.se.where(others, 0)}
    if (by_age := data.age_data) is not None:
        blanked = {}
        for component, owner in COMPOSITIONS.items():
            if owner == "series" and component in by_age.given:
                blanked[component] = by_age.given[component].where(others)
                size = f"{component}_size"
                blanked[size] = getattr(by_age, size).where(others, 0)
        changes["age_data"] = by_age.replace(**blanked)
    return data.replace(**changes)
