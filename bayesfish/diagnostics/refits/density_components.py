"""The parts of a fit's log density, draw by draw."""

from bayesfish.composition.proportions import Floats
from bayesfish.diagnostics.refits.prior_scale import draws_of, own_log_density
from bayesfish.inference import Fit


def data_densities(fit: Fit) -> dict[tuple[str, str], Floats]:
    """Return the log-likelihood by component and series, with any weight applied."""
    if "log_likelihood" not in fit.trace:
        return {}
    pointwise = fit.trace["log_likelihood"].to_dataset()["observed"]
    values = pointwise.values.reshape(-1, pointwise.sizes["observation"])
    component, series = (pointwise[name].values for name in ("component", "observation_series"))
    return {
        (kind, name): values[:, (component == kind) & (series == name)].sum(axis=1)
        for kind, name in dict.fromkeys(zip(component.tolist(), series.tolist(), strict=True))
    }


def prior_densities(fit: Fit) -> dict[tuple[str, str], Floats]:
    """Return each estimated parameter's `own_log_density`, by its name and label."""
    return {
        (parameter.name, parameter.label): own_log_density(parameter, draws_of(fit, parameter))
        for parameter in fit.parameters
        if parameter.is_estimated
    }


def summed(densities: dict[tuple[str, str], Floats]) -> dict[str, Floats]:
    """Return the densities added up under the first part of their keys."""
    totals: dict[str, Floats] = {}
    for (name, _), density in densities.items():
        totals[name] = totals.get(name, 0.0) + density
    return totals
