"""`Growth`: how long and how heavy the fish of each age are."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, PlainValidator, model_validator

from bayesfish.arguments import number
from bayesfish.errors import InputError
from bayesfish.priors.parameters import POSITIVE, Parameter
from bayesfish.priors.settings import AS_TEXT, Positive, checked_by
from bayesfish.processes.own_formulas import ANY_NUMBER
from bayesfish.specification import Specification

type _Positive = Annotated[Any, PlainValidator(POSITIVE.check), AS_TEXT]


def _length_weight(given: Any) -> tuple[float, float]:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise InputError("give a and b of weight = a·length^b, such as [2e-5, 3].")
    if not (a := number("a", given[0])):
        raise InputError("a must be above zero.")
    return a, number("b", given[1], 1, 5)


class Growth(Specification):
    """Length at age: normal around L∞·(1 − exp(−κ·(age − t0))).

    In `AgeStructured`, each setting but ``length_weight`` takes a prior, or a number that fixes it.

    Parameters
    ----------
    asymptotic_length, growth_rate, t0
        L∞ in the unit of the length bins, κ per year, and t0 in years (default 0).
    cv
        Of the lengths at one age. Default 0.1.
    young_sd, old_sd
        In place of ``cv``, the SD of length at the first and at the last age. Between them it
        changes in step with the mean length.
    length_weight
        a and b of weight = a·length^b, in the unit of the data's weights. With them, the weight of
        a fish in the catch or in an index follows from the lengths that are selected.

    Examples
    --------
    >>> Growth(asymptotic_length="Normal(170, 5)", growth_rate=0.3, length_weight=[2e-5, 3])
    Growth(asymptotic_length=Normal(170, 5), growth_rate=0.3, length_weight=(2e-05, 3.0))
    """

    asymptotic_length: _Positive
    growth_rate: _Positive
    t0: Annotated[Any, PlainValidator(ANY_NUMBER.check), AS_TEXT] = 0.0
    cv: _Positive = 0.1
    young_sd: Positive = None
    old_sd: Positive = None
    length_weight: Annotated[Any, checked_by(_length_weight), AS_TEXT] = None

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        stated = self.young_sd is not None, self.old_sd is not None
        if any(stated) and (not all(stated) or self.cv != type(self).model_fields["cv"].default):
            raise InputError("give either cv, or both young_sd and old_sd.")
        return self

    @property
    def parameters(self) -> list[Parameter]:
        """Those of the mean length and of its spread, under their names in the trace."""
        spread = ("cv",) if self.young_sd is None else ("young_sd", "old_sd")
        given = {name: getattr(self, name) for name in ("asymptotic_length", "growth_rate", "t0")}
        given |= {f"length_{name}": getattr(self, name) for name in spread}
        return [
            Parameter.stated(name, value, ANY_NUMBER if name == "t0" else POSITIVE)
            for name, value in given.items()
        ]

    @property
    def is_estimated(self) -> bool:
        return any(parameter.is_estimated for parameter in self.parameters)


type GrowthSetting = Annotated[
    Growth | None, BeforeValidator(lambda x: Growth(**x) if isinstance(x, Mapping) else x)
]
