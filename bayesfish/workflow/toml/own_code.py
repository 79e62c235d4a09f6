"""The key ``python`` of a model's table, which runs a file that defines models or curves."""

import sys
from collections.abc import Mapping
from hashlib import sha256
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

import cloudpickle

from bayesfish.errors import InputError
from bayesfish.models import Model
from bayesfish.specification import Named
from bayesfish.workflow.toml.data import path_in


def own_kinds(folder: Path, settings: dict[str, Any]) -> dict[str, Any]:
    """Take the key out of a table, and return the models that its file defines, by name."""
    if (given := settings.pop("python", None)) is None:
        return {}
    path = Path(path_in(folder, "python", given)).expanduser()
    if path.suffix != ".py" or not path.is_file():
        raise InputError(f"python must name a file that ends in .py, and {path} is none.")
    # The name follows the text, so that a stored fit is not used again after any edit.
    name = f"own_{sha256(path.read_bytes()).hexdigest()[:12]}"
    if name not in sys.modules:
        spec: Any = spec_from_file_location(name, path)
        sys.modules[name] = module = module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except Exception as error:
            del sys.modules[name]
            raise InputError(f"{path.name} fails with {type(error).__name__}: {error}") from error
        # A worker cannot import it.
        cloudpickle.register_pickle_by_value(module)
    classes = (item for item in vars(sys.modules[name]).items() if isinstance(item[1], type))
    defined = {key: own for key, own in classes if issubclass(own, Named)}
    settings |= _with_full_names(settings, defined)
    return {key: own for key, own in defined.items() if issubclass(own, Model)}


def _with_full_names(given: Any, defined: Mapping[str, type[Named]]) -> Any:
    """Make each ``shape`` that the file defines mean its class, whatever else has that name."""
    if isinstance(given, list):
        return [_with_full_names(item, defined) for item in given]
    if not isinstance(given, dict):
        return given
    found = {key: _with_full_names(value, defined) for key, value in given.items()}
    shape = given.get("shape")
    return found | ({"shape": defined[shape].kind()} if shape in list(defined) else {})
