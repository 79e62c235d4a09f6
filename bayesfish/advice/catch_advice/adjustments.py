"""The findings that call for the advice to be worked out again, on other assumptions."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from bayesfish.arguments import instance
from bayesfish.diagnostics import Retrospective
from bayesfish.diagnostics.fit_to_data.trends_in_errors import surprise, two_sided
from bayesfish.errors import InputError
from bayesfish.inference import Fit
from bayesfish.inference.summaries import amount

RECENT_YEARS = 10
_LEVEL = 0.05
_MOVED = np.log(1.25)
_FRESH_YEARS = 200
_INTERVAL = 0.05, 0.95
_PAIRS = ("biomass", "f"), ("b_bmsy", "f_fmsy")


class Pattern(NamedTuple):
    """A retrospective's verdict.

    Attributes
    ----------
    scale
        1/(1 + ρ) if the adjusted status lies outside the 90% interval, and else None.
    notable
        Whether that is so, or ρ is outside its band.
    """

    words: str
    scale: float | None
    notable: bool


class Regime(NamedTuple):
    """Recent errors that are off zero: their years, and what was found."""

    years: range
    words: str


def matched(given: Any, fits: Mapping[str, Fit]) -> dict[str, Retrospective]:
    """Return one retrospective or several, by the name of the fit that each is of."""
    listed = given.values() if isinstance(given, Mapping) else given
    found: dict[str, Retrospective] = {}
    for one in listed if isinstance(listed, Iterable) else [] if given is None else [given]:
        instance("retrospective", one, Retrospective, "the result of retrospective, or several")
        if not (names := [name for name, fit in fits.items() if fit.same_draws(one.original)]):
            raise InputError("retrospective is of another fit. Run it on the one to be advised on.")
        found.update((name, one) for name in names)
    return found


def pattern(result: Retrospective) -> Pattern:
    """Judge a retrospective as Brooks and Legault (2016) do.

    In a model whose whole scale shifts from peel to peel, B and F can lie inside their wide
    intervals while B/Bmsy and F/Fmsy do not. So both pairs are tried.
    """
    rho, draws = result.rho, result.original.draws

    def outside(name: str) -> bool:
        low, median, high = np.quantile(draws[name][:, -1], [_INTERVAL[0], 0.5, _INTERVAL[1]])
        return bool(np.isfinite(rho[name]) and not low <= median / (1 + rho[name]) <= high)

    scales = [1 / (1 + rho[pair[0]]) for pair in _PAIRS if any(map(outside, pair))]
    words = f"Mohn's ρ is {rho['biomass']:+.2f} for biomass and {rho['f']:+.2f} for F"
    failed = result.table.query("verdict == 'fail'").index
    if not {"biomass", "f"} & set(failed) and (scales or {"b_bmsy", "f_fmsy"} & set(failed)):
        words += f", {rho['b_bmsy']:+.2f} for B/Bmsy and {rho['f_fmsy']:+.2f} for F/Fmsy"
    words += "" if result.converged else ", from peels that did not all converge"
    return Pattern(words, min(scales, default=None), bool(scales) or not result.within_band)


def regime(fit: Fit) -> Regime | None:
    """Return the last ten years, if their mean error is not a projection's, at the 5% level.

    Recruits that wander need no such proof: it is enough that their level has moved by a quarter.
    """
    model, draws, data = fit.model, fit.draws, fit.data
    past = model.past_errors(draws, data)
    if past is None or not np.any(past) or len(data.years) <= RECENT_YEARS + 1:
        return None
    # The last column is of the year after the data.
    recent = past[:, -RECENT_YEARS - 1 : -1].mean(axis=1)
    fresh = model.draw_process_error(draws, data, np.random.default_rng(fit.seed), _FRESH_YEARS)
    if not (sd := fresh.std(axis=0)).all():
        return None
    gap = recent - fresh.mean()
    if model.recruits_wander:
        if abs(draws["recruitment_deviation"][:, -RECENT_YEARS:].mean()) < _MOVED:
            return None
    elif two_sided(surprise((gap * np.sqrt(RECENT_YEARS) / sd)[:, None])[0]) >= _LEVEL:
        return None

    years = range(int(data.years[-RECENT_YEARS]), int(data.years[-1]) + 1)
    span, lower = f"{years[0]}–{years[-1]}", gap.mean() < 0
    if "recruitment" not in draws:
        change = f"{abs(np.expm1(gap.mean())):.0%} a year {'less' if lower else 'more'}"
        return Regime(years, f"In {span} the stock grew by {change} than the model expects")
    medians = np.median(draws["recruitment"][:, -RECENT_YEARS:], axis=0)
    seen = f"{amount(medians.min())} to {amount(medians.max())} a year"
    side = "lower" if lower else "higher"
    usual = "its long-term mean" if model.recruits_wander else "chance explains"
    return Regime(years, f"Recruitment in {span}, at {seen}, was {side} than {usual}")
