"""Which fit, or which mix of fits, the advice comes from."""

from collections.abc import Mapping
from dataclasses import dataclass

from bayesfish.errors import InputError
from bayesfish.hindcasting import Hindcast
from bayesfish.inference import Ensemble, Fit, ensemble

_ONLY_ONE = "It is the only candidate that converged in every fit of the hindcast."


@dataclass(frozen=True)
class Choice:
    """The fit or ensemble chosen, its name if it is one fit, why, and what went wrong."""

    source: Fit | Ensemble
    name: str | None
    basis: str | None
    notes: list[str]


def choose(
    rule: str | Mapping[str, float], fits: Mapping[str, Fit], test: Hindcast | None, candidates: int
) -> Choice:
    """Weight the fits that were made by a rule, or say why another had to be used."""
    notes: list[str] = []
    if candidates == 1:
        return _pooled(fits, dict.fromkeys(fits, 1.0), None, notes)
    if not isinstance(rule, str):
        if lost := [name for name, weight in rule.items() if weight and name not in fits]:
            notes.append(f"The weight of {', '.join(lost)} is shared out, as there is no fit.")
        if not any(rule.get(name) for name in fits):
            raise InputError("Every model that has a weight failed to fit, so there is no advice.")
        return _pooled(fits, rule, "The weights are the assessor's own.", notes)
    if rule != "equal":
        if test is not None and test.best is not None:
            return _by_hindcast(rule, fits, test, candidates)
        notes.append(
            f'No model converged in every fit of the hindcast, so weights = "{rule}" could not be '
            "used. The weights are equal instead."
        )
    usable = [name for name, fit in fits.items() if fit.converged] or list(fits)
    if left_out := [name for name in fits if name not in usable]:
        notes.append(f"Left out of the advice for not converging: {', '.join(left_out)}.")
    return _pooled(fits, dict.fromkeys(usable, 1.0), "The weights are equal.", notes)


def _by_hindcast(rule: str, fits: Mapping[str, Fit], test: Hindcast, candidates: int) -> Choice:
    ranked = int(test.ranking["rank"].count())
    among = f"of the {candidates} candidates"
    if ranked < candidates:
        among = f"of the {ranked} out of {candidates} candidates that converged in every fit"
    if rule == "best":
        basis = f"It had the best {test.score} in the hindcast, {among}."
        return _pooled(fits, {str(test.best): 1.0}, basis, [])
    if rule == "shrunk":
        basis = "The weights lie halfway between equal ones and those from stacking the hindcast "
        basis += f"predictions {among}."
        return _pooled(fits, test.shrunk_weights.to_dict(), basis if ranked > 1 else _ONLY_ONE, [])
    basis = f"The weights come from stacking the hindcast predictions {among}."
    if (test.weights > 0).sum() == 1:
        basis = f"Stacking the hindcast predictions {among} gave it all the weight."
    return _pooled(fits, {str(n): w for n, w in test.weights.items()}, basis, [])


def _pooled(
    fits: Mapping[str, Fit], weights: Mapping[str, float], basis: str | None, notes: list[str]
) -> Choice:
    used = {name: fit for name, fit in fits.items() if weights.get(name)}
    if len(used) == 1:
        ((name, fit),) = used.items()
        return Choice(fit, name, basis, notes)
    return Choice(ensemble(used, {name: weights[name] for name in used}), None, basis, notes)
