"""Tables of what differs between two assessments' data and settings."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.data import Seasons, Stock
from bayesfish.data.problems import spans
from bayesfish.inference import Fit
from bayesfish.updating.assessed import Assessed

_OWNERS = ("name", "series", "fleet")
_PLACES = ("year", "day", "week", "month", "age", "length")
_ROUNDING = 1e-9
ADDED, REMOVED, REVISED = "added", "removed", "revised"


def data_changes(old: Any, new: Any) -> pd.DataFrame:
    """Return a row for each value that was added, removed or revised."""
    before, after = _values(old), _values(new)
    keys = ["what", "of", *(place for place in _PLACES if place in before or place in after)]
    before, after = (table.reindex(columns=[*keys, "value"]) for table in (before, after))
    both = before.merge(after, "outer", keys, suffixes=("_old", "_new"))
    both = both.rename(columns={"value_old": "old", "value_new": "new"})
    both = both[~np.isclose(both["old"], both["new"], _ROUNDING, 0)]
    kind = np.select([both["old"].isna(), both["new"].isna()], [ADDED, REMOVED], REVISED)
    relative = (both["new"] - both["old"]) / both["old"].abs()
    table = both.assign(change=kind, relative=relative).reset_index(drop=True)
    return table.astype({place: "Int64" for place in keys[2:] if place != "length"})


def _values(data: Any) -> pd.DataFrame:
    """Return every number of the data, with what it is, whose it is and its place."""
    table = data.to_frame()
    if isinstance(data, Seasons) and data.covariates is not None:
        covariates = data.covariates.to_pandas().T.add_prefix("covariate ").reset_index()
        table = pd.concat([table, covariates])
    elif type(data) is not Stock and data.series:
        table = pd.concat([table, Stock.to_frame(data).query("kind == 'index'")])
    owner = (
        table.filter(_OWNERS).fillna("").astype(str).sum(axis=1)
        if len(table.filter(_OWNERS).columns)
        else ""
    )
    places = [place for place in _PLACES if place in table]
    numbers = table.drop(columns=places).select_dtypes("number").columns
    labelled = table.assign(of=owner, kind=table.get("kind", "")).fillna({"kind": ""})
    long = labelled.rename(columns={"value": ""}).melt(
        ["kind", "of", *places], ["" if name == "value" else name for name in numbers], "part"
    )
    what = (long["kind"] + " " + long["part"]).str.strip().str.replace("_", " ")
    long = long.assign(what=what, value=long["value"].astype(float)).dropna(subset="value")
    long[places] = long[places].replace("", np.nan).astype(float)
    return long[["what", "of", *places, "value"]]


def summarised(changes: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each kind of value and change, with its years and its largest revision."""
    rows = [
        (
            *key,
            spans(np.unique(own["year"].dropna().to_numpy(int))),
            len(own),
            max(own["relative"].dropna(), key=abs, default=np.nan),
        )
        for key, own in changes.groupby(["change", "what", "of"])
    ]
    table = pd.DataFrame(rows, columns=["change", "what", "of", "years", "values", "largest"])
    return table.sort_values("change", ascending=False, kind="stable", ignore_index=True)


def setting_changes(old: Assessed, new: Assessed) -> pd.DataFrame:
    """Return a row for each setting, prior, weight or version that differs."""
    rows = []
    for name in old.fits | new.fits:
        weights = [f"{one.weights.get(name, 0):.3g}" for one in (old, new)]
        rows += [(name, "weight", *weights)] * (weights[0] != weights[1])
        if name in old.fits and name in new.fits:
            rows += [(name, *row) for row in _of_fits(old.fits[name], new.fits[name])]
    versions = (next(iter(one.fits.values())).versions for one in (old, new))
    rows += [("", f"version of {key}", *pair) for key, *pair in _differing(*versions)]
    return pd.DataFrame(rows, columns=["model", "setting", "old", "new"])


def changed_settings(old: Any, new: Any) -> list[str]:
    """Return the names of the settings in which two models of one class differ."""
    return [name for name in type(new).model_fields if getattr(old, name) != getattr(new, name)]


def _of_fits(old: Fit, new: Fit) -> Iterator[tuple[str, str, str]]:
    if type(old.model) is not type(new.model):
        yield "model", repr(old.model), repr(new.model)
    else:
        for name in changed_settings(old.model, new.model):
            yield name, *(_written(getattr(fit.model, name)) for fit in (old, new))  # type: ignore[misc]
        # A default can follow the data, or change with a release.
        before, after = (
            {p.label: str(p.value) for p in fit.parameters if p.is_default} for fit in (old, new)
        )
        for label, *pair in _differing(before, after):
            if label in before and label in after:
                yield f"default of {label}", pair[0], pair[1]
    yield from _differing(*({"seed": fit.seed, **fit.sampler} for fit in (old, new)))


def _differing(old: Any, new: Any) -> Iterator[tuple[str, str, str]]:
    for key in {**old, **new}:
        if old.get(key) != new.get(key):
            yield key, _written(old.get(key)), _written(new.get(key))


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return json.dumps(value, default=str, ensure_ascii=False)
    return "default" if value is None else str(value)
