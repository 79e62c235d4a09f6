"""The words and numbers that plots and the report share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from bayesfish.errors import InputError, suggest

SCORES = {
    "rmse": "RMSE",
    "mase": "MASE",
    "mase_adjusted": "Adjusted MASE",
    "crps": "CRPS",
    "log_score": "Log score",
}
DEVIATIONS = ("process_error", "recruitment_deviation")
REFERENCE_LEVELS = {"b_bmsy": 1.0, "f_fmsy": 1.0} | dict.fromkeys(DEVIATIONS, 0.0)
_QUANTITIES = {
    "b_bmsy": "B/Bmsy",
    "f_fmsy": "F/Fmsy",
    "depletion": "B/B0",
    "auxiliary": "Fishing pressure",
    "process_error": "Process error (log scale)",
    "recruitment_deviation": "Recruitment deviation (log scale)",
}


def with_unit(name: str, unit: str) -> str:
    """Return a label with its unit, if there is one."""
    return f"{name} ({unit})" if unit else name


def proxy_label(name: str, proxy: str) -> str:
    """Return a label that rests on Fmsy, with what stands in for that, if anything does.

    Examples
    --------
    >>> proxy_label("F/Fmsy", "F40%")
    'F/Fmsy (proxy: F40%)'
    """
    return f"{name} (proxy: {proxy})" if proxy else name


def quantity_label(name: str, attributes: Mapping[Any, Any]) -> str:
    """Return the axis label of a trace variable, from its attributes."""
    if name == "f":
        return f"F ({attributes.get('definition', 'fishing pressure')}, per year)"
    words = _QUANTITIES.get(name) or attributes.get("definition") or name.replace("_", " ")
    label = with_unit(words[:1].upper() + words[1:], attributes.get("units", ""))
    return proxy_label(label, attributes.get("proxy", ""))


def chosen(argument: str, given: str | Iterable[str] | None, known: Sequence[str]) -> list[str]:
    """Return the names that the caller asked for, by default all that are known."""
    if given is None:
        return list(known)
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not names:
        raise InputError(f"{argument} is empty. {suggest('', known)}")
    for name in names:
        if name not in known:
            raise InputError(f"{argument} cannot be {name!r}. {suggest(name, known)}")
    return names
