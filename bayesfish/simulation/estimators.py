"""What a study can test besides a single model."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from bayesfish.advice import MeshChange, Scenario, SelectivityChange
from bayesfish.advice.projection.future import MAX_YEARS
from bayesfish.advice.projection.implementation import checked_implementation
from bayesfish.arguments import instance, whole_number
from bayesfish.errors import InputError
from bayesfish.inference import Fit
from bayesfish.models import Model

RULES = ("by RMSE", "by CRPS", "by LOO", "stacked", "shrunk", "equal mix")


@dataclass(frozen=True)
class HindcastChoice:
    """Hindcast several candidates, and take the estimates of the one or the mix that a rule picks.

    It gives a study a result for each candidate, and for six rules: the best ``by RMSE``, ``by
    CRPS`` and ``by LOO``, and the ``stacked``, ``shrunk`` (the default for advice) and ``equal
    mix`` ensembles. LOO and the equal mix leave out a candidate whose fit to all the years did not
    converge; the others, one with any fit that did not.

    Parameters
    ----------
    candidates, peels, horizons
        As for `hindcast`.
    """

    candidates: Mapping[str, Model]
    _: KW_ONLY
    peels: Any = None
    horizons: Any = None

    def __post_init__(self) -> None:
        instance("candidates", self.candidates, Mapping, "a dict of models by name")
        for name, model in self.candidates.items():
            instance(f"candidates['{name}']", model, Model, "a model")
        if len(self.candidates) < 2 or set(self.candidates) & set(RULES):
            raise InputError(f"Give two or more candidates, none named {' or '.join(RULES)}.")
        for name in ("peels", "horizons"):
            if isinstance(given := getattr(self, name), Iterable):
                object.__setattr__(self, name, tuple(given))


@dataclass(frozen=True)
class Procedure:
    """A closed loop: observe the stock, refit a model, and take the catch that a rule advises.

    The advice for each year is the median catch in the fit's projection under the rule, by fleet if
    the model has fleets. If a fit fails, or `advise` withholds its catch, the last advice goes on.
    Any other rule follows a fit that does not converge. Both are counted.

    Parameters
    ----------
    rule
        A scenario of `project`, such as `HockeyStick`, but no change of gear. Its years count from
        the first managed one. A multiple of recent F is of each assessment's own, so it compounds.
        Or a function of the fit, such as `advise` or `largest_catch`, which returns an `Advice` or
        the catch to hold until the next assessment. None is no catch.
    years
        How many years are managed, after the last of the operating model's design.
    every
        The years from one assessment to the next.
    implementation_error
        How far each year's true catch strays from the advice: a CV, or an `Implementation`. The
        catch that is taken is reported. The rule knows nothing of this error.

    Examples
    --------
    >>> from bayesfish import HockeyStick, PellaTomlinson
    >>> careful = Procedure(PellaTomlinson(), HockeyStick(target=0.8, limit=0.2), years=15)
    """

    model: Model
    rule: Scenario | Callable[[Fit], Any]
    _: KW_ONLY
    years: int = 15
    every: int = 3
    implementation_error: Any = None

    def __post_init__(self) -> None:
        instance("model", self.model, Model, "a model such as PellaTomlinson()")
        if isinstance(self.rule, type) or not callable(self.rule):
            instance("rule", self.rule, Scenario, "a scenario such as HockeyStick(), or advise")
        if isinstance(self.rule, MeshChange | SelectivityChange):
            raise InputError("A closed loop sets catches, and cannot change the true selectivity.")
        object.__setattr__(self, "years", whole_number("years", self.years, 1, MAX_YEARS))
        object.__setattr__(self, "every", whole_number("every", self.every, 1, self.years))
        error = checked_implementation(self.implementation_error)
        object.__setattr__(self, "implementation_error", error)


type Estimator = Model | HindcastChoice | Procedure


def models_of(estimator: Estimator) -> list[Model]:
    """Return the models that an estimator fits."""
    if isinstance(estimator, HindcastChoice):
        return list(estimator.candidates.values())
    return [estimator.model if isinstance(estimator, Procedure) else estimator]


def outcome_names(name: str, estimator: Estimator) -> list[str]:
    """Return the names under which an estimator's results are listed."""
    if isinstance(estimator, HindcastChoice):
        return [f"{name}: {own}" for own in (*RULES, *estimator.candidates)]
    return [name]
