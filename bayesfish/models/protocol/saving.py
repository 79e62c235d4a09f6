"""How a model is written down, and found again by its name."""

from collections.abc import Mapping
from html import escape
from importlib import import_module
from textwrap import shorten
from typing import Any

from bayesfish.errors import InputError
from bayesfish.specification import Named


class Saveable(Named):
    """A specification that a saved fit can name."""

    def to_dict(self) -> dict[str, Any]:
        """Return the specification as plain JSON values, which `from_dict` reads back."""
        return {"kind": self.kind(), **self.model_dump(mode="json", exclude_unset=True)}

    @staticmethod
    def from_dict(specification: Mapping[str, Any]) -> Any:
        """Return the model that `to_dict` described. No module is imported on a file's word."""
        settings = dict(specification)
        kind = str(settings.pop("kind", ""))
        # A built-in model is known once it has been imported, which asking for it does.
        getattr(import_module("bayesfish.models"), kind, None)
        if (model := Saveable.named(kind)) is None:
            raise InputError(
                f"The model '{kind}' is not known. If it is your own, import or define its class "
                "first."
            )
        return model(**settings)

    def _repr_html_(self) -> str:
        given = ((name, _shortened(value)) for name, value in self._given().items())
        cell = '<td style="text-align:left">'
        rows = "".join(f"<tr><th>{name}</th>{cell}{escape(text)}</td></tr>" for name, text in given)
        rest = "The other settings have their defaults" if rows else "All settings are defaults"
        title = f"<strong>{escape(type(self).__name__)}</strong>"
        return f"<p>{title}</p><table>{rows}</table><p>{rest}; a fit lists the priors used.</p>"


def _shortened(value: Any) -> str:
    return shorten(str(value), 400, placeholder=" …")
