"""Frozen, serialisable settings whose mistakes come back as an `InputError`."""

import inspect
from collections.abc import Mapping
from inspect import Parameter as _Argument
from typing import Any, Self, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from bayesfish.errors import InputError, suggest


class Specification(BaseModel):
    """Base of models and of the sections of an assessment file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, *positional: Any, **settings: Any) -> None:
        if positional:
            example = next(iter(type(self).model_fields), "name")
            raise InputError(f"Name each argument of {type(self).__name__}, as in {example}=….")
        try:
            super().__init__(**settings)
        except ValidationError as error:
            raise InputError(_explain(type(self), error)) from None

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        # Help shows names and defaults, with a class's own settings before those it inherits.
        own = [name for base in cls.__mro__ for name in inspect.get_annotations(base)]
        given = inspect.signature(cls.__init__).parameters
        shown = [p for p in list(given.values())[1:] if p.kind is p.POSITIONAL_OR_KEYWORD]
        for name in sorted(cls.model_fields.keys() - given.keys(), key=own.index):
            field = cls.model_fields[name]
            default = _Argument.empty if field.is_required() else field.get_default()
            shown.append(_Argument(name, _Argument.KEYWORD_ONLY, default=default))
        cls.__signature__ = inspect.Signature([p.replace(annotation=p.empty) for p in shown])

    @classmethod
    def model_rebuild(cls, **settings: Any) -> bool | None:
        """Build the checks, which waits for the first use so that importing is quick."""
        shown, built = cls.__signature__, super().model_rebuild(**settings)
        cls.__signature__ = shown
        return built

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some settings changed, checked like a new one."""
        return type(self)(**(self._given() | changes))

    def _given(self) -> dict[str, Any]:
        return {
            name: getattr(self, name)
            for name in type(self).model_fields
            if name in self.model_fields_set
        }

    def __hash__(self) -> int:
        return hash((type(self), self.model_dump_json()))

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in self._given().items())
        return f"{type(self).__name__}({settings})"

    __str__ = __repr__


_NAMED: dict[str, type[Any]] = {}


class Named(Specification):
    """A specification whose class can be found by its name, once it is defined or imported."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        _NAMED[cls.kind()] = cls

    @classmethod
    def kind(cls) -> str:
        """Return the name under which it is saved."""
        if cls.__module__.startswith("bayesfish."):
            return cls.__name__
        return f"{cls.__module__}.{cls.__qualname__}"

    @classmethod
    def named(cls, kind: str) -> type[Self] | None:
        """Return the subclass of this name. One from a notebook may since have moved to a file."""
        known = {key: own for key, own in _NAMED.items() if issubclass(own, cls)}
        name = kind.rpartition(".")[2]
        moved = [own for key, own in known.items() if "." in key and own.__name__ == name]
        return known.get(kind) or (moved[0] if len(moved) == 1 else None)


def _explain(owner: type[BaseModel], error: ValidationError) -> str:
    title = owner.model_config.get("title") or owner.__name__
    return "\n".join(dict.fromkeys(f"{title}: {_problem(owner, item)}" for item in error.errors()))


def _problem(owner: type[BaseModel], item: Mapping[str, Any]) -> str:
    name = str(item["loc"][0]) if item["loc"] else ""
    if item["type"] == "extra_forbidden":
        return f"there is no setting '{name}'. {suggest(name, owner.model_fields)}"
    if item["type"] == "missing":
        return f"'{name}' is required."
    if item["type"] == "value_error":
        reason = str(item["ctx"]["error"])
        return f"{name}: {reason}" if name else reason
    if item["type"] == "literal_error":
        choices = get_args(owner.model_fields[name].annotation)
        if all(isinstance(choice, str) for choice in choices):
            return f"{name} cannot be {item['input']!r}. {suggest(item['input'], choices)}"
    return f"{name} cannot be {item['input']!r}. {item['msg']}."
