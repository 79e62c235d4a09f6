"""The basis and the assumptions of the yearly advice, in words."""

from collections.abc import Iterator

import numpy as np

from bayesfish.advice import ConstantCatch
from bayesfish.advice.catch_advice.adjusted_cases import Cases, mean_recruits
from bayesfish.advice.catch_advice.adjustments import RECENT_YEARS
from bayesfish.advice.catch_advice.basis import EVEN, MOST_SHORT, Chances
from bayesfish.advice.projection.future import Future, Timeline
from bayesfish.data.problems import listing
from bayesfish.errors import InputError
from bayesfish.inference import Fit
from bayesfish.inference.summaries import amount, percent

_LONGEST_CLOSURE = 50


def basis_in_words(cases: Cases) -> str:
    """Return what the advised catch is, and for the default basis the condition that binds."""
    future, basis, source = cases.future, cases.basis, cases.source
    if basis.scenario is not None:
        name = basis.scenario.label(source.data.unit)
        return f"This is the median catch in {future.start} under “{name}”, rounded down."
    green = (
        f"a chance of at least {100 * basis.probability:g}% that in {future.years[-1]} the stock "
        "is neither overfished nor subject to overfishing"
    )
    if cases.solution.binding == "closure":
        return f"No constant catch from {future.start}, not even zero, {_closure(cases, green)}"
    msy = "MSY" + f" (at {source.proxy})" * bool(source.proxy)
    conditions = {
        "green": f"it must give {green}",
        "overfishing": f"the chance of overfishing must not exceed {EVEN:.0%} in any year",
        "shortfall": f"the chance that the stock cannot supply it must not exceed {MOST_SHORT:.0%} "
        "in any year",
        "msy": f"it must not exceed the median {msy}",
    }
    return (
        f"This is the largest constant catch from {future.start} that meets all four conditions of "
        f"the advice. The one that binds is that {conditions[cases.solution.binding]}."
    )


def _closure(cases: Cases, green: str) -> str:
    future = cases.future
    chances = Chances.of(future.outcome(ConstantCatch(0.0)), future)
    if chances.green[-1] >= cases.basis.probability:
        return "avoids overfishing, since the bycatch goes on."
    said = f"gives {green}. With no catch the chance is {percent(chances.green[-1])}"
    years = max(future.start - future.years[0] + _LONGEST_CLOSURE, len(future.years))
    try:
        longer = Future(cases.source, **{**cases.settings, "years": years}, adjusted=cases.adjusted)
    except InputError:
        return f"{said}, and the recruitment that you gave does not reach further."
    reached = Chances.of(longer.outcome(ConstantCatch(0.0)), longer).green
    if not (enough := np.flatnonzero(reached >= cases.basis.probability)).size:
        return f"{said}, and a closure of {len(reached)} years would not be enough."
    return f"{said}, and a closure needs {enough[0]} years, to {future.start + enough[0]}."


def assumptions_in_words(cases: Cases) -> Iterator[str]:
    """Yield a sentence each on the interim years, the start and the recruitment."""
    future, source = cases.future, cases.source
    yield interim_in_words(future, source.data.unit) or (
        f"There is no interim year: the advice starts straight after {source.data.years[-1]}."
    )
    if source.period:
        yield f"MSY, Bmsy and Fmsy are those under the conditions of {source.period}."
    if future.implementation:
        yield f"Fishing is {future.implementation.describe()}. Catches are shown as intended."
    yield from cases.passes
    if scales := {n: one.scale for n, one in cases.adjusted.items() if one.scale != 1}:
        each = listing(f"{scale:.2f}" + f" in {n}" * bool(n) for n, scale in scales.items())
        yield f"The stock that the projection starts from is multiplied by {each}."

    options = {n: one.recruitment for n, one in cases.adjusted.items() if one.recruitment}
    has_recruits = all("recruitment" in member.draws for member in future.members)
    said = f"{'Recruitment' if has_recruits else 'Production'} is "
    said += next(iter(options.values()), future.recruitment).describe()
    said += f", in {listing(options)}" * (0 < len(options) < len(future.members))
    if has_recruits and isinstance(source, Fit):
        past = np.median(source.draws["recruitment"][:, -RECENT_YEARS:], axis=0)
        said += (
            f". That is {amount(mean_recruits(future, cases.catch)[''])} recruits a year on "
            f"average, where the last {len(past)} years had {amount(past.min())} to "
            f"{amount(past.max())}"
        )
    yield f"{said}."


def interim_in_words(timeline: Timeline, unit: str) -> str:
    """Return what is caught before the advice starts, or nothing if it starts at once."""
    first, start = timeline.years[0], timeline.start
    if start == first:
        return ""
    if not timeline.interim_catches:
        return f"Until {start}, fishing pressure stays as in {first - 1}."
    catches = enumerate(timeline.interim_catches, first)
    listed = "; ".join(f"{ConstantCatch(catch).label(unit)} in {year}" for year, catch in catches)
    return f"Until {start}, the catch is {listed}."
