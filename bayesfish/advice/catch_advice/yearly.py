"""The advice for a stock that is assessed by year."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from bayesfish.advice import ConstantCatch, Scenario, kobe, strategy_matrix
from bayesfish.advice.catch_advice.adjusted_cases import Cases
from bayesfish.advice.catch_advice.basis import EVEN, MOST_SHORT, Basis, Chances
from bayesfish.advice.catch_advice.catch_options import ADVICE, catch_options
from bayesfish.advice.catch_advice.cautions import about_status, fits_of, general, reviewed
from bayesfish.advice.catch_advice.result import OTHER, Advice, Caution
from bayesfish.advice.catch_advice.sentences import assumptions_in_words, basis_in_words
from bayesfish.advice.projection.run import excess_cautions, is_comparable, projected
from bayesfish.advice.scenarios.catch_and_f import recent_catch
from bayesfish.data.problems import listing
from bayesfish.diagnostics import Retrospective
from bayesfish.inference import Ensemble, Fit
from bayesfish.inference.summaries import amount, percent

_DIFFERENT = 1.25
_MOST_LISTED = 6


def yearly_advice(
    source: Fit | Ensemble,
    basis: Basis,
    settings: Mapping[str, Any],
    retrospectives: Mapping[str, Retrospective],
    rivals: Mapping[str, Fit],
    own: Mapping[str, Scenario],
    limit: float,
) -> Advice:
    """Return the advice of fits that converged, given the arguments of `Future` as ``settings``."""
    fits, unit = fits_of(source), source.data.unit
    cases = _worked_out(source, basis, settings, retrospectives)
    catch, future = cases.catch, cases.future
    projection = projected(source, future, {ADVICE: ConstantCatch(catch)})
    chances = Chances.of({k: _flat(projection, k) for k in ("b_bmsy", "f_fmsy", "limited")}, future)
    candidates = _candidates(cases, retrospectives, rivals)
    reviews, failures = reviewed(source)
    findings = [*general(source), *cases.cautions, *about_status(source), *failures]
    findings += [*_about_catch(cases, chances), *_disagreement(candidates, unit)]
    findings += [Caution("basis", note) for note in excess_cautions(projection)]
    if not fits.keys() & retrospectives.keys() and not source.is_bootstrap:
        findings += [Caution(OTHER, "No retrospective was run, so the advice allows for none.")]
    each_year = " a year" if basis.scenario is None else f" in {future.start}"
    return Advice(
        source=source,
        catch=catch,
        start=future.start,
        headline=f"At most {amount(catch, unit)}{each_year}" if catch else "No catch",
        basis=basis_in_words(cases),
        binding=cases.solution.binding.replace("closure", "green"),
        findings=findings,
        options=catch_options(future, catch, own, limit, is_comparable(source)),
        assumptions=tuple(assumptions_in_words(cases)),
        cases=pd.Series(cases.tried, name="catch").rename_axis("case").to_frame(),
        candidates=candidates,
        matrix=strategy_matrix(projection),
        figures=_figures(cases, chances) | {"biomass_limit": limit},
        reviews=reviews,
    )


def _worked_out(
    source: Fit | Ensemble,
    basis: Basis,
    settings: Mapping[str, Any],
    retrospectives: Mapping[str, Retrospective],
) -> Cases:
    cases = Cases(source, basis, settings)
    cases.allow_for_pattern({n: one for n, one in retrospectives.items() if n in fits_of(source)})
    cases.allow_for_regime()
    return cases


def _flat(projection: Any, name: str) -> Any:
    return projection[name].values.reshape(-1, projection.sizes["year"])


def _figures(cases: Cases, chances: Chances) -> dict[str, Any]:
    source, future = cases.source, cases.future
    return {
        "unrounded_catch": cases.solution.catch,
        "probability": cases.basis.probability if cases.basis.scenario is None else None,
        "year": future.years[-1],
        "green": chances.green[-1],
        "limited": chances.short[-1],
        "lowest_green": chances.green.min(),
        "lowest_green_year": future.start + int(chances.green.argmin()),
        "highest_overfishing": chances.overfishing.max(),
        "highest_limited": chances.short.max(),
        "msy": float(source.posterior["msy"].median()),
        "recent_catch": recent_catch(source),
        "highest_catch": float(source.data.total_catch.max()),
    }


def _about_catch(cases: Cases, chances: Chances) -> Iterator[Caution]:
    data, year = cases.source.data, cases.future.start
    if cases.basis.scenario is not None:
        if (chance := chances.overfishing[0]) > EVEN + 0.01:
            yield Caution("basis", f"The chance of overfishing in {year} is {percent(chance)}.")
        if (share := chances.short[0]) > MOST_SHORT:
            text = f"In {percent(share)} of draws the stock cannot give this catch in {year}."
            yield Caution("basis", text)
    if cases.catch > (highest := float(data.total_catch.max())):
        yield Caution(
            "basis",
            f"The advised catch is above the highest on record, {amount(highest, data.unit)}. The "
            "data do not show how the stock responds to it.",
        )


def _candidates(
    cases: Cases, retrospectives: Mapping[str, Retrospective], rivals: Mapping[str, Fit]
) -> pd.DataFrame:
    """Return each candidate's likeliest quadrant and its own advice."""
    if len(rivals) < 2:
        return pd.DataFrame()
    rows, used = {}, fits_of(cases.source)
    weights = getattr(cases.source, "weights", {})
    for name, fit in rivals.items():
        own = {"": retrospectives[name]} if name in retrospectives else {}
        alone = fit is used.get("")
        catch = (cases if alone else _worked_out(fit, cases.basis, cases.settings, own)).catch
        shares = kobe(fit).probabilities
        rows[name] = {"weight": weights.get(name, float(alone)), "quadrant": shares.idxmax()}
        rows[name] |= {"green": shares["green"], "catch": catch}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")


def _disagreement(candidates: pd.DataFrame, unit: str) -> Iterator[Caution]:
    if candidates.empty:
        return
    catches = candidates["catch"]
    if candidates["quadrant"].nunique() > 1 or catches.max() > _DIFFERENT * catches.min():
        each = [
            f"{amount(row.catch, unit)} by {row.Index} ({row.quadrant}; {percent(row.green)} green)"
            for row in candidates.itertuples()
        ]
        span = f" In all they range from {amount(catches.min())} to {amount(catches.max(), unit)}."
        yield Caution(
            "candidates",
            "The candidates disagree. Each one's own advice, with its likeliest Kobe quadrant, is "
            f"{listing(each, _MOST_LISTED)}.{span * (len(each) > _MOST_LISTED)}",
        )
