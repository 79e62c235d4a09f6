"""A fit as one netCDF file.

The groups are those of the trace, plus ``stock`` for the data. The root's attributes hold the
format version and, as JSON, the model's specification, the priors used, the seed, the package
versions and the sampler's history. ``checksum`` covers those and every array, since netCDF would
read a damaged number without a word.

Formats 1 and 2 have one layout. They differ in what a setting that was left out stands for. In
format 3 a compact file also has ``lacking``, which describes what is to be worked out again.
"""

import json
from dataclasses import asdict
from hashlib import sha256
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.errors import InputError
from bayesfish.files import written_whole
from bayesfish.inference import compacting
from bayesfish.inference.engine.convergence import Convergence
from bayesfish.inference.engine.retries import Attempt
from bayesfish.inference.engine.sampler import Settings
from bayesfish.models import Model, Parameter
from bayesfish.models.age.selectivity_priors import with_dome_priors
from bayesfish.models.annual_settings import AnnualModel

FORMAT_VERSION = 3
_JSON = ("model", "parameters", "seed", "versions", "history")
_PACKED, _WORTH_PACKING = {"zlib": True, "complevel": 1, "shuffle": True}, 1000


def write(fit: Any, path: str | PathLike[str], compact: bool) -> None:
    """Write a `Fit` whole, or leave whatever was there."""
    groups, lacking = (
        {name: own.to_dataset() for name, own in fit.trace.children.items()},
        dict[str, Any](),
    )
    if compact:
        groups, lacking = compacting.compacted(fit.model, fit.data, fit.parameters, groups)
    tree = xr.DataTree.from_dict(groups) if compact else fit.trace.copy()
    tree["stock"] = fit.data.to_datatree()
    tree.attrs = {
        "bayesfish_format": FORMAT_VERSION,
        "model": json.dumps(fit.model.to_dict()),
        "parameters": json.dumps([parameter.to_dict() for parameter in fit.parameters]),
        "seed": json.dumps(fit.seed),
        "versions": json.dumps(dict(fit.versions)),
        "history": json.dumps([asdict(attempt) for attempt in fit.history]),
    }
    tree.attrs |= {"lacking": json.dumps(lacking)} if lacking else {}
    tree.attrs["checksum"] = _checksum(tree)
    # Made in memory, because HDF5 can bring down the process when a disk fills under it.
    content = BytesIO()
    packed = {
        f"/{group}": {
            name: _PACKED for name, v in own.data_vars.items() if v.size >= _WORTH_PACKING
        }
        for group, own in groups.items()
    }
    tree.to_netcdf(content, engine="h5netcdf", encoding=packed if compact else None)
    with written_whole(Path(path).expanduser()) as scratch:
        scratch.write_bytes(content.getvalue())


def read(path: str | PathLike[str]) -> dict[str, Any]:
    """Return the fields of the `Fit` in a file."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the name and the folder.")
    try:
        return _read(path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, LookupError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(
            f"{path} is damaged, or is not a fit saved by bayesfish. Restore it or fit again."
        ) from error


def _checksum(tree: xr.DataTree) -> str:
    """Return a digest of the values alone, whatever types a reader gives them."""
    digest = sha256(
        json.dumps(
            [tree.attrs[name] for name in (*_JSON, "lacking") if name in tree.attrs]
        ).encode()
    )
    for node in sorted(tree.subtree, key=lambda node: node.path):
        for name, variable in sorted(node.to_dataset().variables.items(), key=lambda v: str(v[0])):
            values = variable.values
            digest.update(f"{node.path} {name} {values.shape}".encode())
            if values.dtype.kind in "biuf":
                digest.update(np.ascontiguousarray(values, dtype="<f8"))
            else:
                digest.update(json.dumps(values.ravel().tolist()).encode())
    return digest.hexdigest()


def _from_format_1(model: Model, parameters: tuple[Parameter, ...]) -> Model:
    """Return the model with the defaults that it was fitted with, so that a refit keeps them."""
    if not isinstance(model, AnnualModel):
        return model
    changed = ("process_sd", "catch_cv")
    kept = {p.name: p.value for p in parameters if p.name in changed and p.is_default}
    for name in ("selectivity", "index_selectivity"):
        if (curves := getattr(model, name, None)) is not None:
            kept[name] = with_dome_priors(curves, parameters)
    return model.replace(already_fished=False, reference="deterministic", **kept)


def _read(path: Path) -> dict[str, Any]:
    with xr.open_datatree(path, engine="h5netcdf") as opened:
        attributes = opened.attrs
        if (found := int(attributes["bayesfish_format"])) > FORMAT_VERSION:
            raise InputError(
                f"it has format {found}, and this bayesfish reads up to {FORMAT_VERSION}. "
                "Upgrade bayesfish."
            )
        tree = opened.load()
    if attributes.get("checksum") != _checksum(tree):
        raise InputError("it was damaged or edited after it was saved. Restore it or fit again.")
    groups = {name: group.to_dataset() for name, group in tree.children.items() if name != "stock"}
    history = [
        Attempt(Settings(**item["settings"]), Convergence(**item["convergence"]), item["seconds"])
        for item in json.loads(attributes["history"])
    ]
    model = Model.from_dict(json.loads(attributes["model"]))
    reader: Any = model.data_type
    parameters = tuple(map(Parameter.from_dict, json.loads(attributes["parameters"])))
    data = reader.from_datatree(tree.children["stock"])
    lacking = json.loads(attributes.get("lacking", "{}"))
    groups = compacting.restored(model, data, parameters, groups, lacking)
    return {
        "model": _from_format_1(model, parameters) if found == 1 else model,
        "data": data,
        "trace": xr.DataTree.from_dict({"posterior": groups["posterior"]} | groups),
        "parameters": parameters,
        "history": tuple(history),
        **{name: json.loads(attributes[name]) for name in ("seed", "versions")},
    }
