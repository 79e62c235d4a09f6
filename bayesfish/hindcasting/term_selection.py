"""`select_terms`: forward selection of the depletion model's terms, by how well they predict."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.arguments import instance, number
from bayesfish.data.problems import listing
from bayesfish.data.seasons.seasons import Seasons
from bayesfish.errors import ConvergenceWarning, InputError, SamplingError, quote, suggest
from bayesfish.hindcasting.run import hindcast_seasons, seed_of
from bayesfish.hindcasting.scores import ALL_DRAWS
from bayesfish.hindcasting.seasons import SeasonCuts
from bayesfish.inference import summaries
from bayesfish.inference.batch import checked_sampler
from bayesfish.models.depletion.model import Depletion
from bayesfish.models.depletion.settings import ESTIMATE, NEUTRAL
from bayesfish.priors import Prior
from bayesfish.priors.variation import Variation

TERMS = (
    *("q_sd", "q_autocorrelation", "biomass_autocorrelation"),
    *("catch_scale", "recruitment_per_step", "growth", "survival"),
)
_SCORES = ("crps", "log_score")
_FEWEST_SEASONS = 3
_START = "(none)"


@dataclass(frozen=True, eq=False, repr=False)
class Selection(summaries.Shown):
    """The result of forward selection.

    Attributes
    ----------
    model, terms
        The model chosen, and the terms that were added, in order.
    table
        A row for each ``term`` tried in each ``round``: its mean ``score`` (lower is better), its
        ``gain`` over the model so far with the standard error ``se``, its ``mape`` and
        ``coverage``, whether it was ``added``, and any ``problem`` with its fits.
    not_tried
        The terms that these data or this model cannot have, with the reason.
    """

    model: Depletion
    terms: tuple[str, ...]
    table: pd.DataFrame
    not_tried: dict[str, str]
    score: str
    margin: float
    seed: int

    @property
    def cautions(self) -> list[str]:
        """The trials with a fit that failed or did not converge."""
        rows = self.table[self.table["problem"] != ""].to_dict("records")
        return [f"Round {row['round']}, {row['term']}: {row['problem']}" for row in rows]

    def _shown(self) -> tuple[str, pd.DataFrame]:
        title = f"Forward selection by {self.score}: added {listing(self.terms) or 'nothing'}"
        return title, self.table.set_index(["round", "term"])


def select_terms(
    model: Depletion,
    seasons: Seasons,
    *,
    terms: Iterable[str] | None = None,
    fractions: float | Iterable[float] = 0.25,
    scheme: str = "past",
    years: Iterable[int] | None = None,
    target: str | None = None,
    score: str = "crps",
    margin: float = 1.0,
    seed: int | None = None,
    store: str | PathLike[str] | None = None,
    progress: bool | None = None,
    **sampler: Any,
) -> Selection:
    """Start with none of the terms, add the best, and stop when none helps.

    Every trial is a `hindcast_seasons` on the same cuts. Gains are paired by season, and their
    standard error is over the seasons. With under three seasons it is over the steps, and is too
    small if the errors of neighbouring steps are related.

    Parameters
    ----------
    model
        The other settings. A term that is left out keeps the number given here, or else has no
        effect. One that is added takes the prior given here, or else its default.
    terms
        By default all of ``q_sd`` (the random effect on q), ``q_autocorrelation``,
        ``biomass_autocorrelation``, ``catch_scale``, ``recruitment_per_step``, ``growth`` and
        ``survival`` that the data allow.
    score
        ``"crps"`` or ``"log_score"``.
    margin
        A term helps if its gain is above this many standard errors and all its fits converged.
    fractions, scheme, years, target, seed, store, progress, **sampler
        As for `hindcast_seasons`, but by default a quarter of each season is shown.

    Examples
    --------
    >>> select_terms(Depletion(growth=0.02, survival=0.985), seasons, seed=1).table
    ... # doctest: +SKIP
    """
    cuts: dict[str, Any] = {"fractions": fractions, "scheme": scheme, "years": years}
    cuts |= {"target": target, "score": score}
    waiting, not_tried = checked_terms(model, seasons, terms, margin, **cuts)
    seed = seed_of(seed, {}, store)
    cuts |= {"seed": seed, "store": store, "progress": progress}
    cuts |= checked_sampler(sampler, seasons)
    given = {term: getattr(model, term) for term in waiting}
    on = {term: v if isinstance(v, Prior | Variation) else ESTIMATE for term, v in given.items()}
    off = {term: v if isinstance(v, float) else NEUTRAL[term] for term, v in given.items()}
    if "q_autocorrelation" in off and off.get("q_sd") == 0:
        off["q_autocorrelation"] = 0.0
    chosen, added = model.replace(**off), list[str]()

    scores, row = _trial(chosen, seasons, cuts)
    rows: list[dict[str, Any]] = [{"round": 0, "term": _START, "added": False} | row]
    while ready := [t for t in waiting if t != "q_autocorrelation" or chosen.q_sd != 0]:
        trials, helpful = {}, []
        for term in ready:
            try:
                trials[term], row = _trial(chosen.replace(**{term: on[term]}), seasons, cuts)
                gains = (scores - trials[term]).dropna()
                row |= {"gain": gains.mean(), "se": gains.sem()}
            except (InputError, SamplingError) as error:
                row = {"problem": f"Every fit failed. {error}"}
            rows.append({"round": len(added) + 1, "term": term, "added": False} | row)
            if not row["problem"] and row["gain"] > margin * row["se"]:
                helpful.append(rows[-1])
        if not helpful:
            break
        best = max(helpful, key=lambda row: row["gain"])
        best["added"], term = True, best["term"]
        chosen, scores = chosen.replace(**{term: on[term]}), trials[term]
        added.append(term)
        waiting.remove(term)

    columns = ["round", "term", "score", "gain", "se", "mape", "coverage", "added", "problem"]
    table = pd.DataFrame(rows, columns=columns)
    selection = Selection(chosen, tuple(added), table, not_tried, score, margin, seed)
    if selection.cautions:
        message = f"{len(selection.cautions)} trials had a fit that failed or did not converge."
        warnings.warn(f"{message} See the table's problem.", ConvergenceWarning, stacklevel=2)
    return selection


def checked_terms(
    model: Any,
    seasons: Seasons,
    terms: Any = None,
    margin: float = 1.0,
    fractions: Any = 0.25,
    score: str = "crps",
    **cuts: Any,
) -> tuple[list[str], dict[str, str]]:
    """Return the terms to try, and the reason for each that cannot be. It needs no fit."""
    instance("model", model, Depletion, "a Depletion model")
    SeasonCuts({"model": model}, seasons, fractions=fractions, **cuts)
    number("margin", margin)
    if score not in _SCORES:
        raise InputError(f"Terms cannot be chosen by {quote(score)}. {suggest(score, _SCORES)}")
    instance("terms", terms, (Iterable, type(None)), "a list of names")
    asked = list(TERMS if terms is None else [terms] if isinstance(terms, str) else terms)
    for term in asked:
        if term not in TERMS:
            raise InputError(f"There is no term {quote(term)}. {suggest(term, TERMS)}")
    reasons: dict[str, str] = {}
    if len(seasons.years) == 1:
        reasons |= dict.fromkeys(TERMS[:3], "there is only one season")
    if model.biomass_sd == 0:
        reasons["biomass_autocorrelation"] = "biomass_sd is 0"
    if np.isnan(seasons.start_biomass.values).all():
        reasons["catch_scale"] = "it needs a known start biomass"
    if model.in_numbers:
        reasons["growth"] = "the mean weights give the growth"
    not_tried = {term: reasons[term] for term in asked if term in reasons}
    if terms is not None and not_tried:
        raise InputError(" ".join(f"{t} cannot be tried: {why}." for t, why in not_tried.items()))
    return [term for term in TERMS if term in asked and term not in reasons], not_tried


def _trial(model: Depletion, seasons: Seasons, cuts: Any) -> tuple[pd.Series, dict[str, Any]]:
    """Return the score of each season, or of each step if there are few, and the table's row."""
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        test = hindcast_seasons(model, seasons, **cuts)
    points = test.points[test.points["batch"] == ALL_DRAWS]
    unit = ["year"] if points["year"].nunique() >= _FEWEST_SEASONS else ["year", "step"]
    scores, pooled = points.groupby(unit)[test.score].mean(), test.pooled().iloc[0]
    failed = len(test.problems)
    problem = f"{failed} of {len(test.status)} fits failed or did not converge." * bool(failed)
    row = {"score": scores.mean(), "mape": pooled["mape"], "coverage": pooled["coverage"]}
    return scores, row | {"problem": problem}
