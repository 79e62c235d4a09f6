"""Whether the data settle the status, or the priors and settings do."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesfish.composition.proportions import Floats
from bayesfish.diagnostics.refits.prior_scale import draws_of
from bayesfish.diagnostics.review.plausibility import MAX_INTERVAL_FACTOR
from bayesfish.inference import Fit
from bayesfish.inference.batch import Job, attempt
from bayesfish.inference.summaries import INTERVAL, ratio
from bayesfish.models import Parameter
from bayesfish.models.annual_settings import VAGUE_SIZE_LOG_SD, AnnualModel
from bayesfish.priors import LogNormal

_SIZES = ("k", "b0", "k_level", "b0_level")
_STARTS = ("initial_depletion", "initial_f")
# A chance that moves by less than this has crossed one half only because it was near it.
_LEAST_CHANGE = 0.15
_NOTABLE_SHIFT = 0.1

SIZE_REMEDY = (
    "An absolute survey, the catches of earlier years, or a prior on the stock's size or "
    "catchability would settle it."
)


class Status(NamedTuple):
    """The last year's median B/Bmsy and F/Fmsy, and the chances of overfished and overfishing."""

    b_bmsy: float
    f_fmsy: float
    overfished: float
    overfishing: float

    @classmethod
    def of(cls, fit: Fit, weights: Floats | None = None) -> "Status":
        b, f = (fit.draws[name][:, -1] for name in ("b_bmsy", "f_fmsy"))
        medians = (np.quantile(x, 0.5, weights=weights, method="inverted_cdf") for x in (b, f))
        chances = (np.average(event, weights=weights) for event in (b < 1, f > 1))
        return cls(*map(float, (*medians, *chances)))

    def turn_from(self, other: "Status") -> float:
        """Return the largest change in a chance that crosses one half."""
        pairs = zip(self[2:], other[2:], strict=True)
        return max(abs(one - two) * ((one > 0.5) != (two > 0.5)) for one, two in pairs)

    def __str__(self) -> str:
        return f"B/Bmsy is {ratio(self.b_bmsy)} and F/Fmsy {ratio(self.f_fmsy)}"


def open_size(fit: Fit) -> float | None:
    """Return the factor that the last F/Fmsy's 95% interval spans, if it is over ten.

    That is where SPiCT's guidelines stop accepting an assessment. The default prior on an
    established fishery's size narrows the interval without any data, so it is widened first.
    """
    draws, log_weights = fit.draws, np.zeros(len(fit.draws["biomass"]))
    for size in fit.parameters:
        if size.name in _SIZES and size.is_default and isinstance(prior := size.value, LogNormal):
            vague = LogNormal(prior.median, log_sd=VAGUE_SIZE_LOG_SD)
            log_weights = vague.log_density(draws[size.name]) - prior.log_density(draws[size.name])
    # With no catch, F is known to be zero whatever the size.
    watched = draws["f_fmsy" if draws["f"][:, -1].all() else "biomass"][:, -1]
    limits, weights = [INTERVAL["lower"], INTERVAL["upper"]], special.softmax(log_weights)
    lower, upper = np.quantile(watched, limits, weights=weights, method="inverted_cdf")
    return float(upper / lower) if upper > MAX_INTERVAL_FACTOR * lower else None


def bare_reference_points(fit: Fit) -> str | None:
    """Return a sentence if Bmsy leaves out a process error that would move it by a tenth."""
    if not isinstance(fit.model, AnnualModel) or fit.model.reference == "mean":
        return None
    mean = fit.model.replace(reference="mean").reference_points(fit.draws, fit.data)
    if abs((factor := np.median(mean["b_msy"] / fit.draws["b_msy"])) - 1) < _NOTABLE_SHIFT:
        return None
    return (
        "The reference points leave out the process error that the projections have. With it, "
        f'Bmsy is {factor:.2f} times as large. Fit again with reference="mean" to allow for that.'
    )


def deciding_prior(fit: Fit) -> str | None:
    """Return a sentence on a prior whose other plausible choice changes the status, if one does.

    One on the first year comes before any other, and then the one that changes it most.
    """
    own = Status.of(fit)
    turns = [
        (name in _STARTS, turn, name, choice, other)
        for name, choice, other in _other_choices(fit)
        if (turn := other.turn_from(own)) >= _LEAST_CHANGE
    ]
    if not turns:
        return None
    *_, name, choice, other = max(turns)
    return f"The status turns on the prior for {name}. As fitted, {own}. {choice}, {other}."


def _other_choices(fit: Fit) -> Iterator[tuple[str, str, Status]]:
    for parameter in fit.parameters:
        if parameter.is_estimated and not parameter.at:
            scores = _normal_scores(parameter, draws_of(fit, parameter))
            for shift in (-1, 1):
                centre, moved = parameter.prior_quantile(special.ndtr([0, shift]))
                choice = f"With that prior centred on {moved:.3g} in place of {centre:.3g}"
                yield parameter.name, choice, Status.of(fit, special.softmax(shift * scores))
    # No weights on these draws can stand for a start that their prior ruled out.
    if isinstance(fit.model, AnnualModel) and (other := fit.model.if_already_fished(fit.data)):
        refit = attempt(Job("", other[1], fit.data, fit.seed), fit.sampler, False)
        if isinstance(refit, Fit) and refit.converged:
            choice = f"If the stock was already fished in {fit.data.years[0]}, as its data suggest"
            yield other[0], choice, Status.of(refit)


def _normal_scores(parameter: Parameter, values: Floats) -> Floats:
    """Return each value's place in its prior. Weights of exp(score) move that by one SD."""
    return special.ndtri(np.clip(parameter.prior_cdf(values), 1e-9, 1 - 1e-9))
