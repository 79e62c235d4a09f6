"""The key ``python`` of a model's table, which runs a file that defines models or curves."""

import sys
from hashlib import sha256
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

import cloudpickle

from bayesfish.errors import InputError
from bayesfish.models import Model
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
    defined = vars(sys.modules[name]).items()
    return {key: own for key, own in defined if isinstance(own, type) and issubclass(own, Model)}
