"""`advise`: from a fit to the catch that a manager can act on."""

from collections.abc import Mapping
from typing import Any

from bayesfish.advice import CatchLimit, catch_limit, kobe
from bayesfish.advice.catch_advice.adjustments import matched
from bayesfish.advice.catch_advice.basis import Basis
from bayesfish.advice.catch_advice.catch_options import checked_limit
from bayesfish.advice.catch_advice.cautions import fits_of, general, reviewed
from bayesfish.advice.catch_advice.in_season import season_advice
from bayesfish.advice.catch_advice.result import Advice
from bayesfish.advice.catch_advice.yearly import yearly_advice
from bayesfish.advice.projection.future import Timeline
from bayesfish.advice.projection.run import DEFAULT_YEARS, is_comparable
from bayesfish.advice.scenarios.catch_and_f import named_scenarios
from bayesfish.arguments import instance, whole_number
from bayesfish.data import Seasons
from bayesfish.errors import InputError, suggest
from bayesfish.inference import Ensemble, Fit
from bayesfish.inference.ensembles import checked_source
from bayesfish.inference.result import warn_unless_converged
from bayesfish.inference.seeds import checked_seed

_YEARLY = ("max_harvest_rate", "recruitment", "future_f", "implementation_error")
_IN_SEASON = ("harvest_rate", "percentile", "escapement")


def advise(
    fit: Fit | Ensemble,
    *,
    basis: Any = None,
    probability: float | None = None,
    year: int | None = None,
    start: int | None = None,
    interim_catch: Any = None,
    retrospective: Any = None,
    scenarios: Any = None,
    biomass_limit: float | None = None,
    candidates: Mapping[str, Fit] | None = None,
    seed: int | None = None,
    **settings: Any,
) -> Advice:
    """Return the catch advice, with its basis, the catch-options table and the cautions.

    By default it is the largest constant catch that meets all four of these:

    1. P(green) is at least ``probability`` in ``year``.
    2. P(F ≤ Fmsy) is at least 0.5 in every year.
    3. At most 5% of draws cannot give the catch, in any year.
    4. It is no more than the median MSY.

    The catch is worked out again if there is a retrospective pattern, or if the last ten years'
    recruitment or process errors are off zero, and the lowest is advised. It is withheld if a fit
    did not converge.

    Parameters
    ----------
    basis
        In place of the four conditions: a scenario of `project`, whose median catch in the first
        year is advised; or ``"p_star"``, the catch with ``probability`` of overfishing.
    probability
        Default 0.6; for ``"p_star"``, 0.4. In season it is the chance of the escapement, 0.5.
    year
        The target year; by default the tenth projected year.
    start, interim_catch, seed
        As for `project`.
    retrospective
        The result of `retrospective`, or for an ensemble a list of them.
    scenarios
        Your own rows of the catch-options table, in any form that `project` takes.
    biomass_limit
        The B/Bmsy of that table's last column. Default 0.5.
    candidates
        Fits by name whose advice is compared with this one's. An ensemble's own always are.
    **settings
        ``max_harvest_rate``, ``recruitment``, ``future_f`` and ``implementation_error``, as for
        `project`. A fit to seasons takes only ``probability``, and ``harvest_rate``,
        ``percentile`` and ``escapement`` as for `catch_limit`.

    Examples
    --------
    >>> advice = advise(fit, retrospective=retrospective(fit))  # doctest: +SKIP
    >>> advice.catch, advice.basis, advice.cautions, advice.options  # doctest: +SKIP
    """
    data = checked_source(fit).data
    known = _IN_SEASON if isinstance(data, Seasons) else _YEARLY
    for name in settings.keys() - set(known):
        raise InputError(f"There is no argument '{name}' for these data. {suggest(name, known)}")
    if isinstance(data, Seasons):
        yearly = basis, year, start, interim_catch, retrospective, scenarios, candidates
        if any(given is not None for given in (*yearly, biomass_limit)):
            raise InputError(f"A fit to seasons takes only probability, {', '.join(_IN_SEASON)}.")
        return advice_of_limit(fit, catch_limit(fit, probability=probability, **settings))

    chosen, last = Basis.of(basis, probability), int(data.years[-1])
    years = DEFAULT_YEARS if year is None else whole_number("year", year, last + 1) - last
    settings |= {"years": years, "start": start, "interim_catch": interim_catch}
    timeline = Timeline(data, **settings)
    own = {} if scenarios is None else named_scenarios(scenarios, data)
    rule = {} if chosen.scenario is None else {"basis": chosen.scenario}
    timeline.check(own | rule, is_comparable(fit))
    limit = checked_limit(biomass_limit)
    rivals = _rivals(fit, candidates)
    retrospectives = matched(retrospective, rivals | fits_of(fit))
    settings["seed"] = fit.seed if seed is None else checked_seed(seed)
    if not fit.converged:
        warn_unless_converged(fit)
        return _withheld(fit, timeline.start)
    kobe(fit)
    return yearly_advice(fit, chosen, settings, retrospectives, rivals, own, limit)


def advice_of_limit(fit: Fit | Ensemble, limit: CatchLimit | None) -> Advice:
    """Return the advice that a season's catch limit gives, or the cautions alone with none."""
    year = int(fit.data.years[-1])
    if not fit.converged:
        return _withheld(fit, year)
    if limit is not None:
        return season_advice(fit, limit)
    reviews, failures = reviewed(fit)
    return Advice(
        source=fit,
        catch=None,
        start=year,
        headline="No limit was set",
        basis="It needs a harvest rate, or the reference points b_msy and f_msy.",
        findings=[*general(fit), *failures],
        reviews=reviews,
    )


def _withheld(fit: Fit | Ensemble, start: int) -> Advice:
    return Advice(
        source=fit,
        catch=None,
        start=start,
        headline="Withheld",
        basis="No catch is advised, because the fit did not converge.",
        findings=general(fit),
    )


def _rivals(fit: Fit | Ensemble, candidates: Mapping[str, Fit] | None) -> dict[str, Fit]:
    """Return the fits to compare that converged, by name, with the source's own first."""
    instance("candidates", candidates, (Mapping, type(None)), "a dict of fits by name")
    given = dict(candidates or {})
    for name, one in given.items():
        instance(f"candidates['{name}']", one, Fit, "the result of fit or load")
        if not one.data.total_catch.equals(fit.data.total_catch):
            raise InputError(f"The candidate '{name}' was fitted to other years or catches.")
    own = fits_of(fit)
    if isinstance(fit, Fit):
        name = next((n for n, one in given.items() if one.same_draws(fit)), "this fit")
        own = {name: fit}
    return own | {name: one for name, one in given.items() if name not in own and one.converged}
