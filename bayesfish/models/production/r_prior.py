"""A prior for r, from a resilience class or a life history. Each gives Fmsy, and r = m·Fmsy."""

import ast
import math
import warnings
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from bayesfish.arguments import check_choice, instance
from bayesfish.errors import OUR_FILES, DataWarning, InputError, quote
from bayesfish.models.production.life_history import MAX_F, LifeHistory, Table
from bayesfish.models.production.settings import _NAMED_SHAPES, _shape
from bayesfish.priors import LogNormal, Prior, parse_prior
from bayesfish.priors.parameters import FRACTION, Parameter
from bayesfish.priors.settings import Setting
from bayesfish.processes.production import shape_from_bmsy_k

_RESILIENCE = {
    "very low": (0.015, 0.1),
    "low": (0.05, 0.5),
    "medium": (0.2, 0.8),
    "high": (0.6, 1.5),
}
_SCHAEFER = _NAMED_SHAPES["schaefer"]
_DRAWS = 1024
_MOST_WITHOUT_R = 0.05
_MOST_WITHOUT_PEAK = 0.5
# Above the error of the search for Fmsy, which is all the spread that a prior on a unit gives.
_NO_SPREAD = 1e-4
_SPELLINGS = ("r_prior", "bf.r_prior")


def r_prior(
    resilience: str | None = None,
    *,
    shape: Setting = None,
    bmsy_k: Setting = None,
    **life_history: Any,
) -> LogNormal:
    """Return a prior for the ``r`` of `PellaTomlinson`, from resilience or from life history.

    Either source gives Fmsy, and r = m·Fmsy for the shape m. A life history needs
    ``natural_mortality``, ``growth_rate``, ``steepness`` and the age or length at maturity. Each
    of its values is a number, a prior or a prior's text. The priors are taken as independent and
    sampled at fixed quasi-random points, so the same call always gives the same result.

    Parameters
    ----------
    resilience
        ``"very low"``, ``"low"``, ``"medium"`` or ``"high"``. The class's range for Schaefer's r
        (Froese and others 2017) is taken as the central 95%.
    shape, bmsy_k
        The same as the model will have; by default Schaefer. Of a prior, the median is used.
    natural_mortality
        Per year, at all ages.
    steepness, recruitment_curve
        As in `AgeStructured`. The curve is Beverton–Holt by default.
    growth_rate, t0, asymptotic_length
        Von Bertalanffy's κ per year, t0 in years (default 0), and L∞. L∞ is needed only to turn
        a length at maturity or at selection into an age.
    length_weight_a, length_weight_b
        Weight is a·length^b, with b = 3 by default. a cancels out, and can be left out.
    maturity_age, maturity_length, maturity_width
        The age or the length at which half are mature, and the ``width`` in years of a `Logistic`
        curve, by default a tenth of that age.
    selectivity_age, selectivity_length, selectivity_width
        The same for the fishery. By default it selects the mature fish.
    max_age
        The plus group, in which fish grow no more. By default 100.
    method
        ``"equilibrium"``, the default, takes Fmsy as MSY over the selected biomass that gives it
        (Winker and others 2020). ``"euler_lotka"`` takes it as half the growth rate of a very
        small stock (McAllister, Pikitch and Babcock 2001).
    extra_log_sd
        Added in quadrature to the SD of log r, for what the life history leaves out. By default
        0.3, which is then the whole spread if every value is a number.

    Examples
    --------
    >>> print(r_prior("medium"))
    LogNormal(0.4, log_sd=0.3537)
    >>> print(r_prior(
    ...     natural_mortality=LogNormal(0.2, cv=0.3), growth_rate=0.18, maturity_age=4,
    ...     steepness="Uniform(0.6, 0.9)", shape="fox",
    ... ))
    LogNormal(0.1795, log_sd=0.4519)
    """
    m = _shape_of(shape, bmsy_k)
    if (resilience is None) == (not life_history):
        raise InputError(
            'r_prior takes either a resilience class, as in r_prior("medium"), or a life history: '
            "natural_mortality, growth_rate, maturity_age and steepness."
            + (f" Leave out {', '.join(life_history)}, or the class." if life_history else "")
        )
    if resilience is None:
        f_msy = _from_life_history(LifeHistory(**life_history))
        return LogNormal(m * f_msy.median, log_sd=f_msy.log_sd)
    name = " ".join(str(resilience).lower().replace("_", " ").replace("-", " ").split())
    check_choice("resilience", name, _RESILIENCE)
    return LogNormal.between(*(r * m / _SCHAEFER for r in _RESILIENCE[name]))


def from_text(text: str) -> LogNormal:
    """Return the prior of a call of `r_prior` that is written as text. Nothing is executed.

    Examples
    --------
    >>> print(from_text("r_prior('medium', shape='fox')"))
    LogNormal(0.2, log_sd=0.3537)
    """

    def value(node: ast.expr) -> Any:
        is_prior = isinstance(node, ast.Call)
        return parse_prior(ast.unparse(node)) if is_prior else ast.literal_eval(node)

    instance("A call of r_prior", text, str, "text")
    unreadable = InputError(
        f"{quote(text)} is not a call of r_prior. Write, for example, \"r_prior('medium')\". Put "
        "words in quotes, and give every other value once, by name, as a number or a prior."
    )
    try:
        call = ast.parse(text.strip(), mode="eval").body
        if not isinstance(call, ast.Call) or ast.unparse(call.func) not in _SPELLINGS:
            raise unreadable
        pairs = [("resilience", node) for node in call.args]
        pairs += [(keyword.arg or "", keyword.value) for keyword in call.keywords]
        arguments = {name: value(node) for name, node in pairs if name}
    except InputError:
        raise
    except (SyntaxError, ValueError, TypeError, OverflowError, RecursionError, MemoryError):
        raise unreadable from None
    if len(arguments) < len(pairs):
        raise unreadable
    return r_prior(**arguments)


def _shape_of(shape: Setting, bmsy_k: Setting) -> float:
    if shape is not None and bmsy_k is not None:
        raise InputError("r_prior: give shape or bmsy_k, not both: each decides the other.")
    try:
        if bmsy_k is not None:
            peak = Parameter("bmsy_k", FRACTION.check(bmsy_k), range=FRACTION)
            return shape_from_bmsy_k(float(peak.prior_quantile(0.5)))
        m = _SCHAEFER if shape is None else _shape(shape)
    except InputError as error:
        raise InputError(f"r_prior: {'bmsy_k' if shape is None else 'shape'}: {error}") from None
    if isinstance(m, str):
        return _NAMED_SHAPES[m]
    return float(Parameter("shape", m).prior_quantile(0.5))


def _from_life_history(life: LifeHistory) -> LogNormal:
    """Return the lognormal with the mean and the SD of the draws of log Fmsy, widened."""
    draws = _sample(life.parameters())
    faults = life.faults(draws)
    usable = ~np.any(list(faults.values()), axis=0)
    f_msy, no_peak = np.full(len(usable), np.nan), np.zeros(len(usable), bool)
    if usable.any():
        cohort = life.cohort({name: values[usable] for name, values in draws.items()})
        with np.errstate(all="ignore"):
            if life.method == "euler_lotka":
                f_msy[usable] = cohort.euler_lotka() / _SCHAEFER
            else:
                full_f = cohort.full_f_msy()
                f_msy[usable] = np.divide(*cohort.yield_and_biomass(full_f))
                no_peak[usable] = full_f == MAX_F
    positive = np.isfinite(f_msy) & (f_msy > 0)
    faults["the stock could sustain no catch"] = usable & ~positive
    reasons = "; or ".join(reason for reason, found in faults.items() if found.any())
    _report(
        ~positive,
        _MOST_WITHOUT_R,
        f"there is no r, because {reasons}.",
        "Those draws are left out.",
        "Check the values and their units, or narrow their priors.",
    )
    _report(
        no_peak,
        _MOST_WITHOUT_PEAK,
        f"the catch still rises at an F of {MAX_F:g}, so there is no Fmsy.",
        "Those draws are kept, at that F.",
        "Check steepness and the age at selection, or use a resilience class.",
    )
    logs = np.log(f_msy[positive])
    log_sd = math.hypot(logs.std(), life.extra_log_sd)
    if log_sd < _NO_SPREAD:
        raise InputError(
            "r_prior: nothing in this life history makes r uncertain. Give priors, such as "
            "natural_mortality=LogNormal(0.2, cv=0.3), or an extra_log_sd above zero."
        )
    return LogNormal(math.exp(logs.mean()), log_sd=log_sd)


def _sample(parameters: list[Parameter]) -> dict[str, Table]:
    """Return draws at Sobol' points, or a single one if all are fixed."""
    size = _DRAWS if any(parameter.is_estimated for parameter in parameters) else 1
    # Unscrambled points need no seed. Half a cell keeps them off the priors' ends.
    points = scipy.stats.qmc.Sobol(len(parameters), scramble=False).random(size) + 0.5 / size
    for parameter in parameters:
        if isinstance(prior := parameter.value, Prior):
            outside = 1 - np.diff(prior.cdf(parameter.limits)).item()
            if outside > 0.5 / _DRAWS:
                _warn(
                    f"{parameter.name} must be {parameter.range}, so {_percent(outside)} of "
                    f"{prior} is left out."
                )
    return {p.name: p.prior_quantile(own) for p, own in zip(parameters, points.T, strict=True)}


def _report(found: NDArray[np.bool_], most: float, fault: str, done: str, remedy: str) -> None:
    """Warn of a fault in a few draws, and refuse one in more than the share ``most``."""
    share = float(found.mean())
    where = "with this life history" if share == 1 else f"in {_percent(share)} of the draws"
    if share > most:
        raise InputError(f"r_prior: {where} {fault} {remedy}")
    if share:
        _warn(f"{where} {fault} {done}")


def _percent(share: float) -> str:
    return f"{100 * share:.{0 if share >= 0.1 else 1}f}%"


def _warn(message: str) -> None:
    warnings.warn(f"r_prior: {message}", DataWarning, skip_file_prefixes=OUR_FILES)
