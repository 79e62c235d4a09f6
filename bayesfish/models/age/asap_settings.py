"""The settings of `AgeStructured` that an ASAP3 file describes.

A phase of 0 or less fixes a parameter at its start value. A lambda above 0 is a lognormal prior
around that value, with ``log_sd`` = σ/√λ. Any other parameter takes our default prior. What has
no counterpart here is listed by `bayesfish.data.asap.unused_settings`.
"""

import os
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesfish.data.asap.fields import BY_AGE, LOGISTIC, AsapFile, log_sd, parse_asap
from bayesfish.data.asap.unused_settings import AROUND_DECLINE, not_honoured
from bayesfish.data.problems import located
from bayesfish.errors import InputError, quote
from bayesfish.models.age.selectivity_settings import Blocks
from bayesfish.priors import LogNormal, Prior
from bayesfish.processes.selectivity import ByAge, Curve, DoubleLogistic, Logistic, Mirror

_F_WEIGHTING = {1: "none", 2: "numbers", 3: "biomass"}


def asap_settings(path: str | os.PathLike[str], *, encoding: str | None = None) -> dict[str, Any]:
    """Return the keyword arguments of `AgeStructured` for an ASAP3 file.

    Fleets and series have the names that `read_asap` gives them.
    """
    file = parse_asap(path, encoding=encoding)
    fleets = np.array(file.fleet_names)
    with located(file.label):
        settings = {
            "selectivity": _fleet_selectivity(file),
            **_indices(file),
            **_recruitment(file),
            "initial_numbers": "free",
            "component_weight": _component_weights(file),
            "max_f": file.max_f,
            "f_ages": file.f_report_ages,
            "f_weighting": _F_WEIGHTING[file.f_report_weighting],
            "bycatch_fleets": fleets[~file.fleet_directed].tolist(),
            "recent_years": 1,
            "age_classes": True,
            "not_honoured": not_honoured(file),
        }
    penalised = file.first_numbers_phase > 0 and file.first_numbers_lambda > 0
    if penalised and file.first_numbers_centre == AROUND_DECLINE:
        settings["initial_numbers_sd"] = _spread(file.first_numbers_lambda, file.first_numbers_cv)
    return {key: value for key, value in settings.items() if value not in (None, {}, [])}


def _spread(weight: float, cv: float) -> float:
    return float(log_sd(cv) / np.sqrt(weight))


def _parameter(start: float, phase: float, weight: float, cv: float) -> float | Prior | None:
    if phase <= 0:
        return float(start)
    if weight <= 0:
        return None
    if start <= 0:
        raise InputError(
            f"a lambda of {weight:g} needs an initial guess above 0, as the centre of a lognormal "
            f"prior, not {start:g}."
        )
    return LogNormal(float(start), log_sd=_spread(weight, cv))


def _curve(shape: int, table: np.ndarray, **named: str) -> Curve:
    if shape == BY_AGE:
        return ByAge([_parameter(*row) for row in table[:-6]], **named)
    kind, rows = (Logistic, table[-6:-4]) if shape == LOGISTIC else (DoubleLogistic, table[-4:])
    names = ("a50", "width", "descending_a50", "descending_width")
    values = {name: _parameter(*row) for name, row in zip(names, rows, strict=False)}
    given: dict[str, Any] = {name: value for name, value in values.items() if value is not None}
    return kind(**given, **named)


def _fleet_selectivity(file: AsapFile) -> dict[str, Blocks]:
    starts = np.diff(file.blocks, prepend=0) != 0
    curves = {}
    for block, runs in Counter(file.blocks[starts].tolist()).items():
        # A name is what lets a block come back in later years, or serve two fleets.
        named = {"name": f"block {block}"} if runs > 1 else {}
        with located(f"selectivity block {block}"):
            table = file.block_selectivity[block - 1]
            curves[block] = _curve(file.block_shape[block - 1], table, **named)
    selectivity: dict[str, Blocks] = {}
    for fleet, blocks, first in zip(file.fleet_names, file.blocks, starts, strict=True):
        pairs = zip(file.years[first].tolist(), blocks[first].tolist(), strict=True)
        by_year = {year: curves[block] for year, block in pairs}
        selectivity[fleet] = by_year if len(by_year) > 1 else curves[blocks[0]]
    return selectivity


def _index_curve(file: AsapFile, i: int) -> Curve:
    if file.index_fleet[i] > 0:
        return Mirror(file.fleet_names[file.index_fleet[i] - 1])
    table = file.index_selectivity[i].copy()
    # No data bear on the ages that an index does not cover, so there is nothing to estimate.
    table[: file.index_first_age[i] - 1] = table[file.index_last_age[i] : file.n_ages] = 0
    return _curve(file.index_shape[i], table)


def _indices(file: AsapFile) -> dict[str, Any]:
    settings: dict[str, Any] = {
        key: {} for key in ("index_selectivity", "q", "q_walk_sd", "index_weight")
    }
    for i in np.flatnonzero(file.index_used).tolist():
        name = file.index_names[i]
        with located(f"index {quote(name)}"):
            settings["index_selectivity"][name] = _index_curve(file, i)
            q = _parameter(file.q_start[i], file.q_phase, file.q_lambda[i], file.q_cv[i])
        if q is not None:
            settings["q"][name] = q
        if file.q_deviations_phase > 0 and (weight := file.q_deviations_lambda[i]) > 0:
            settings["q_walk_sd"][name] = _spread(weight, file.q_deviations_cv[i])
        if file.index_lambda[i] != 1:
            settings["index_weight"][name] = float(file.index_lambda[i])
    return settings | {"min_index_sd": 0, "extra_index_sd": 0}


def _recruitment(file: AsapFile) -> dict[str, Any]:
    settings: dict[str, Any] = {"recruitment_lag": 1}
    with located("steepness"):
        settings["steepness"] = _parameter(
            file.steepness_start, file.steepness_phase, file.steepness_lambda, file.steepness_cv
        )
    if file.scale_is_r0:
        with located("unexploited recruitment"):
            settings["r0"] = _parameter(
                file.scale_start, file.scale_phase, file.scale_lambda, file.scale_cv
            )
    if file.recruitment_phase <= 0:
        settings["recruitment_sd"] = 0
    elif file.recruitment_lambda > 0:
        by_year = dict(zip(file.years.tolist(), log_sd(file.recruitment_cv).tolist(), strict=True))
        usual = Counter(by_year.values()).most_common(1)[0][0]
        settings["recruitment_sd"] = usual
        settings["recruitment_sd_scale"] = {
            y: sd / usual for y, sd in by_year.items() if sd != usual
        }
    return settings


def _component_weights(file: AsapFile) -> dict[str, Any]:
    def by_fleet(weights: Sequence[float] | np.ndarray, active: np.ndarray) -> dict[str, float]:
        rows = zip(file.fleet_names, weights, active, strict=True)
        return {fleet: float(weight) for fleet, weight, yes in rows if yes and weight != 1}

    weights: dict[str, Any] = {
        "catch": by_fleet(file.catch_lambda, file.catch_lambda > 0),
        "discards": by_fleet(file.discard_lambda, file.discards.any(axis=1)),
    }
    if file.recruitment_phase > 0 and file.recruitment_lambda not in (0, 1):
        weights["recruitment"] = file.recruitment_lambda
    return {component: weight for component, weight in weights.items() if weight}
