"""One assessment, from a fit, a saved fit or a folder of results."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Self

import pandas as pd

from bayesfish.arguments import instance
from bayesfish.data.tables.csv_output import unescape_formula
from bayesfish.errors import InputError
from bayesfish.files import file_names
from bayesfish.inference import Ensemble, Fit, ensemble, load

ALONE = "the model"
"""The name of a fit that is not in a mix, so that it is matched with any other such fit."""


@dataclass(frozen=True)
class Assessed:
    """A fit or a mix, with the row of advice that its folder holds, if it came from one."""

    source: Fit | Ensemble
    given: dict[str, Any] | None = None

    @classmethod
    def of(cls, name: str, given: Any) -> Self:
        """Return the assessment that an argument stands for."""
        wanted = "a fit, an ensemble, a saved fit or a folder of results"
        instance(name, given, (Fit, Ensemble, str, PathLike), wanted)
        if isinstance(given, Fit | Ensemble):
            return cls(given)
        if not (path := Path(given).expanduser()).is_dir():
            return cls(load(path))
        advice = _table(path, "advice")
        return cls(_source(path), None if advice is None else dict(advice.iloc[0].dropna()))

    @property
    def fits(self) -> dict[str, Fit]:
        """The fits that have weight, by name."""
        fits = dict(self.source.fits) if isinstance(self.source, Ensemble) else {ALONE: self.source}
        return fits if len(fits) > 1 else {ALONE: next(iter(fits.values()))}

    @property
    def weights(self) -> dict[str, float]:
        """Their weights."""
        return dict(self.source.weights) if len(self.fits) > 1 else {ALONE: 1.0}  # type: ignore[union-attr]


def _source(folder: Path) -> Fit | Ensemble:
    files, listed = sorted(folder.glob("fits/*.nc")), _table(folder, "candidates")
    if listed is None and len(files) == 1:
        return load(files[0])
    if listed is None or not {"model", "weight"} <= set(listed):
        raise InputError(
            f"{folder} does not hold an assessment's results: it needs one fit in fits/, or their "
            "weights in tables/candidates.csv. Give the folder that --out named, or one .nc file."
        )
    weights = dict(zip(map(unescape_formula, listed["model"]), listed["weight"], strict=True))
    stems = file_names(weights)
    fits = {name: load(folder / "fits" / f"{stems[name]}.nc") for name in weights if weights[name]}
    if len(fits) == 1:
        return fits.popitem()[1]
    return ensemble(fits, {name: weights[name] for name in fits})


def _table(folder: Path, name: str) -> pd.DataFrame | None:
    if not (path := folder / "tables" / f"{name}.csv").is_file():
        return None
    try:
        table = pd.read_csv(path, converters={"model": str})
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({error}). Restore it, or run again.") from error
    return table if len(table) else None
