"""The tables that switch on the analyses that refit, such as ``[retrospective]``."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from bayesfish import diagnostics
from bayesfish.arguments import check_choice
from bayesfish.diagnostics.refits.likelihood_profile import checked_profile
from bayesfish.diagnostics.refits.retrospective import checked_peels
from bayesfish.diagnostics.refits.reweighting import check_reweighting
from bayesfish.diagnostics.refits.sensitivity import checked_changes
from bayesfish.diagnostics.refits.weighting_schemes import checked_schemes
from bayesfish.errors import InputError, SamplingError
from bayesfish.models import Model
from bayesfish.reporting.analyses import with_analyses
from bayesfish.reporting.findings import Findings
from bayesfish.workflow.toml.file import table, within
from bayesfish.workflow.toml.models import has_compositions

_ROUNDS = ("refits", "tolerance")


def _with_compositions(model: Model, data: Any) -> None:
    if not (has_compositions(data) and hasattr(model, "composition")):
        raise InputError(f"{type(model).__name__} fits no compositions here, so none has a weight.")
    if not getattr(model, "counts_fish", True):
        raise InputError(f"{model.composition} estimates its own SDs, and has no sizes to weight.")


def _check_reweight(model: Model, data: Any, **settings: Any) -> None:
    _with_compositions(model, data)
    check_reweighting(**settings)


def _check_schemes(model: Model, data: Any, **settings: Any) -> None:
    _with_compositions(model, data)
    checked_schemes(model, data, **settings)


# By function: its settings, and what checks them against a model and the data before any fit.
_ANALYSES: dict[str, tuple[tuple[str, ...], Callable[..., object]]] = {
    "retrospective": (("peels", "lifespan"), lambda _, data, **own: checked_peels(data, **own)),
    "profile": (("parameter", "values"), checked_profile),
    "sensitivity": (("changes",), lambda *_, **own: checked_changes(**own)),
    "reweight": (("method", *_ROUNDS), _check_reweight),
    "compare_weighting": (("schemes", "profile_values", *_ROUNDS), _check_schemes),
}
REVIEW_TABLES = tuple(_ANALYSES)


@dataclass(frozen=True)
class Request:
    """One analysis to run, on the named candidate or else on the one with most weight."""

    analysis: str
    model: str | None
    settings: Mapping[str, Any]


def read_requests(
    tables: Mapping[str, Any], models: Mapping[str, Model], data: Any
) -> tuple[Request, ...]:
    """Return the analyses that are switched on: by ``true``, a table, or several tables."""
    requests = []
    for analysis, (keys, check) in _ANALYSES.items():
        if (given := tables.get(analysis, False)) is False:
            continue
        with within(f"[{analysis}]"):
            for one in given if isinstance(given, list) else [given]:
                settings = table({} if one is True else one, ("model", *keys))
                if (name := settings.pop("model", None)) is not None:
                    check_choice("model", name, models)
                # Which candidate will have most weight is not yet known.
                for candidate in models if name is None else [name]:
                    with within(candidate if len(models) > 1 else ""):
                        check(models[candidate], data, **settings)
                requests.append(Request(analysis, name, settings))
    return tuple(requests)


def with_requested[F: Findings](
    findings: F, requests: Sequence[Request], **refits: Any
) -> tuple[F, bool]:
    """Return the findings with each analysis, and whether all their fits were made and converged.

    ``refits`` are the seed, store, progress and sampler settings.
    """
    results, notes = [], []
    # A refit takes its method from the fit, and reweight has a method of another kind.
    refits.pop("method", None)
    for request in requests:
        name = request.model or next(iter(findings.used))
        try:
            if name not in findings.fits:
                raise InputError("The report has no fit of it.")
            analyse = getattr(diagnostics, request.analysis)
            results.append(analyse(findings.fits[name], **request.settings, **refits))
        except (InputError, SamplingError) as error:
            notes.append(f"[{request.analysis}] could not be run on {name}. {error}")
    noted = replace(findings, notes=[*findings.notes, *notes])
    return with_analyses(noted, results), not notes and all(one.converged for one in results)
