"""What a user's own curves share: their parameters, and how they are saved and found again."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
from pydantic import ConfigDict, ValidationInfo, field_serializer, field_validator

from bayesfish.errors import InputError
from bayesfish.priors.parameters import Parameter, Range, plain_value
from bayesfish.specification import Named

ANY_NUMBER = Range(-np.inf)


class Formula(Named):
    """A formula whose annotated attributes are its parameters: each a number or a prior."""

    model_config = ConfigDict(arbitrary_types_allowed=True, validate_default=True)

    @field_validator("*", mode="plain")
    @classmethod
    def _checked(cls, value: Any, info: ValidationInfo) -> Any:
        return value if info.field_name == "name" else ANY_NUMBER.check(value)

    @field_serializer("*")
    def _written(self, value: Any) -> Any:
        return plain_value(value)

    def parameters(self) -> list[Parameter]:
        """List its parameters. Each starts at the median of its prior."""
        given = ((name, value) for name, value in self if name != "name")
        listed = (Parameter(name, value, range=ANY_NUMBER) for name, value in given)
        return [replace(p, typical=float(p.prior_quantile(0.5))) for p in listed]

    def to_dict(self) -> dict[str, Any]:
        """Return it as a saved fit holds it, with the values that its class now gives it."""
        return {"shape": self.kind(), **self.model_dump(mode="json", exclude_none=True)}

    @classmethod
    def from_dict(cls, written: Mapping[str, Any]) -> Self:
        """Return the curve that `to_dict` described."""
        settings = dict(written)
        if (found := cls.named(shape := str(settings.pop("shape", "")))) is None:
            raise InputError(
                f"there is no shape '{shape}'. If it is your own, import or define its class first."
            )
        return found(**settings)
