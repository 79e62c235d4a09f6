"""The types of a model's settings that take a number or a prior, or the text of either."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from bayesfish.priors.parameters import FRACTION, NOT_NEGATIVE, POSITIVE, Value, plain_value
from bayesfish.priors.variation import Variation, varying_within


def checked_by(check: Callable[[Any], Any]) -> PlainValidator:
    """Return the validator of a setting that may also be None."""
    return PlainValidator(lambda value: None if value is None else check(value))


AS_TEXT = PlainSerializer(plain_value)
type Setting = Value | str | None
type Positive = Annotated[Setting, checked_by(POSITIVE.check), AS_TEXT]
type MayVary = Setting | Variation
type VaryingPositive = Annotated[MayVary, checked_by(varying_within(POSITIVE)), AS_TEXT]
type NotNegative = Annotated[Setting, checked_by(NOT_NEGATIVE.check), AS_TEXT]
type Fraction = Annotated[Setting, checked_by(FRACTION.check), AS_TEXT]
