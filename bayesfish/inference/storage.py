"""A fit as one netCDF file.

The groups are those of the trace, plus ``stock`` for the data. The root's attributes hold the
format version and, as JSON, the model's specification, the priors used, the seed, the package
versions and the sampler's history.
"""

import json
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from bayesfish.errors import InputError
from bayesfish.files import written_whole
from bayesfish.inference.convergence import Convergence
from bayesfish.inference.result import Attempt, Fit
from bayesfish.inference.sampler import Settings
from bayesfish.models import Model, Parameter

FORMAT_VERSION = 1


def save(fit: Fit, path: str | PathLike[str]) -> None:
    """Write the file whole, or leave whatever was there."""
    tree = fit.trace.copy()
    tree["stock"] = fit.data.to_datatree()
    tree.attrs = {
        "bayesfish_format": FORMAT_VERSION,
        "model": json.dumps(fit.model.to_dict()),
        "parameters": json.dumps([parameter.to_dict() for parameter in fit.parameters]),
        "seed": json.dumps(fit.seed),
        "versions": json.dumps(dict(fit.versions)),
        "history": json.dumps([asdict(attempt) for attempt in fit.history]),
    }
    with written_whole(Path(path).expanduser()) as scratch:
        tree.to_netcdf(scratch, engine="h5netcdf")


def load(path: str | PathLike[str]) -> Fit:
    """Open a fit written by `Fit.save`. It needs none of the original files.

    A model of your own must be imported or defined first.
    """
    path = Path(path).expanduser()
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the name and the folder.")
    try:
        return _read(path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{path} is damaged, or is not a fit saved by bayesfish. Restore it or fit again."
        ) from error


def _read(path: Path) -> Fit:
    with xr.open_datatree(path, engine="h5netcdf") as opened:
        attributes = opened.attrs
        if (found := int(attributes["bayesfish_format"])) > FORMAT_VERSION:
            raise InputError(
                f"it has format {found}, and this bayesfish reads up to {FORMAT_VERSION}. "
                "Upgrade bayesfish."
            )
        tree = opened.load()
    groups = {name: group.to_dataset() for name, group in tree.children.items() if name != "stock"}
    history = [
        Attempt(Settings(**item["settings"]), Convergence(**item["convergence"]), item["seconds"])
        for item in json.loads(attributes["history"])
    ]
    model = Model.from_dict(json.loads(attributes["model"]))
    reader: Any = model.data_type
    return Fit(
        model=model,
        data=reader.from_datatree(tree.children["stock"]),
        trace=xr.DataTree.from_dict({"posterior": groups["posterior"]} | groups),
        parameters=tuple(map(Parameter.from_dict, json.loads(attributes["parameters"]))),
        seed=json.loads(attributes["seed"]),
        versions=json.loads(attributes["versions"]),
        history=tuple(history),
    )
