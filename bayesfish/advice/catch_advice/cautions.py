"""The cautions that do not depend on the advised catch."""

from collections.abc import Iterator, Mapping

from bayesfish.advice.catch_advice.result import OTHER, Caution
from bayesfish.advice.catch_advice.status_doubts import (
    SIZE_REMEDY,
    bare_reference_points,
    deciding_prior,
    open_size,
)
from bayesfish.data.problems import listing
from bayesfish.diagnostics import Review, diagnose
from bayesfish.diagnostics.review.convergence import GROUP
from bayesfish.diagnostics.review.run import check_in_words
from bayesfish.inference import Ensemble, Fit
from bayesfish.inference.engine.laplace import APPROXIMATE

_MOST_NAMED = 3
_MOST_CHECKS = 6


def fits_of(source: Fit | Ensemble) -> dict[str, Fit]:
    """Return the fits that have weight, heaviest first. A lone one has no name."""
    if isinstance(source, Fit):
        return {"": source}
    order = source.weights.sort_values(ascending=False, kind="stable").index
    return {name: source.fits[name] for name in order}


def of(name: str, sentence: str) -> str:
    """Return a sentence about one fit, led by its name if it has one."""
    return f"{name}: {sentence}" if name else sentence


def general(source: Fit | Ensemble) -> Iterator[Caution]:
    """Yield the cautions of the fits and of their data."""
    unsolved = tuple(note for fit in fits_of(source).values() for note in fit.unsolved_cautions)
    failed = tuple(fit.cautions[0] for fit in fits_of(source).values() if not fit.converged)
    for note in source.cautions:
        kinds = {"convergence": note.endswith(failed), "reference points": note.endswith(unsolved)}
        kinds["approximate"] = APPROXIMATE in note
        yield Caution(next((kind for kind, found in kinds.items() if found), OTHER), note)
    yield from (Caution("data", note) for note in getattr(source.data, "cautions", ()))


def reviewed(source: Fit | Ensemble) -> tuple[dict[Fit, Review], list[Caution]]:
    """Return each fit's review, and a caution that names the checks that fail."""
    fits = {name: fit for name, fit in fits_of(source).items() if not fit.is_bootstrap}
    reviews, failed = {fit: diagnose(fit) for fit in fits.values()}, dict[str, list[str]]()
    for name, fit in fits.items():
        rows = reviews[fit].failures.loc[lambda table: table["group"] != GROUP]
        for check, own in rows.groupby("check", sort=False):
            where = {"check": check, "quantity": listing(filter(None, own["quantity"]), 2)}
            failed.setdefault(check_in_words(where), []).append(name)
    checks = [
        f"“{check}”" + f" (in {listing(names, _MOST_NAMED)})" * (names != list(fits))
        for check, names in failed.items()
    ]
    text = f"The review failed these checks: {listing(checks, _MOST_CHECKS)}."
    return reviews, [Caution("review", text)] * bool(failed)


def about_status(source: Fit | Ensemble) -> Iterator[Caution]:
    """Yield what the status rests on, where that is not the data."""
    fits = fits_of(source)
    weights: Mapping[str, float] = source.weights if isinstance(source, Ensemble) else {"": 1.0}
    factors = {name: factor for name, fit in fits.items() if (factor := open_size(fit))}
    if sum(weights[name] for name in factors) >= 0.5:
        which = f" in {listing(factors, _MOST_NAMED)}" * (len(factors) < len(fits))
        yield Caution(
            "stock size",
            f"The data do not settle the stock's size{which}: they allow sizes that differ by a "
            f"factor of {min(factors.values()):.0f} or more, so the status and the advice rest on "
            f"the priors. {SIZE_REMEDY}",
        )
    for kind, doubt in ("prior", deciding_prior), ("reference points", bare_reference_points):
        for name, fit in list(fits.items())[:_MOST_NAMED]:
            if not fit.is_bootstrap and (sentence := doubt(fit)):
                yield Caution(kind, of(name, sentence))
                break
