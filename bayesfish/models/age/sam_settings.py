"""The settings of `AgeStructured` that a SAM configuration describes."""

from os import PathLike
from typing import Any

import numpy as np

from bayesfish.arguments import instance
from bayesfish.data import Stock
from bayesfish.data.lowestoft.sam_config import Config, parse_config
from bayesfish.data.problems import listing
from bayesfish.errors import InputError, quote
from bayesfish.models.age.biology import age_data_of
from bayesfish.priors.groups import as_text
from bayesfish.processes.selectivity import ByAge

_WALKS = {0: "independent", 1: "equal", 2: "ar1"}
_CURVES: dict[int, dict[str, Any]] = {
    0: {},
    1: {"recruitment_curve": "ricker"},
    2: {"recruitment_walk": False},
    3: {"steepness": 1.0},
    61: {"recruitment_curve": "hockey_stick"},
}
_READ = (
    *("minAge", "maxAge", "maxAgePlusGroup", "keyLogFsta", "corFlag", "keyLogFpar", "keyVarF"),
    *("keyVarLogN", "keyVarObs", "obsCorStruct", "keyCorObs", "stockRecruitmentModelCode"),
    *("noScaledYears", "keyScaledYears", "keyParScaledYA", "fbarRange", "obsLikelihoodFlag"),
    "hockeyStickCurve",
)


def sam_settings(path: str | PathLike[str], data: Stock) -> dict[str, Any]:
    """Return the settings, with a sentence in ``not_honoured`` for each that has no effect."""
    instance("data", data, Stock, "the result of read_lowestoft")
    config, ages, missed = parse_config(path), age_data_of(data).ages, dict[str, str]()
    first, last = (int(config.numbers(name)) for name in ("minAge", "maxAge"))
    if (first, last) != (ages[0], ages[-1]) or len(data.fleets) > 1:
        raise InputError(
            f"{config.label} needs one fleet and the ages {first}–{last}, but the data have "
            f"{len(data.fleets)} and {ages[0]}–{ages[-1]}. read_lowestoft pools ages by plus_group."
        )
    settings = _fishing(config, data, missed) | _population(config, data, missed)
    settings |= _observations(config, data, missed) | _scaling(config, len(ages), missed)
    settings["f_ages"] = config.numbers("fbarRange", 2).tolist()
    for name, words in config.words.items():
        # A key counts its parameters from 0, and any other setting is off at 0.
        off = {"NA", "-1"} | (set() if name.startswith("key") or "Link" in name else {"0"})
        if name not in _READ and set(words) - off:
            missed[name] = "it has no counterpart"
    sentences = [f"SAM's {name} is not honoured: {why}." for name, why in missed.items()]
    return settings | {"not_honoured": sentences or None}


def _groups(keys: np.ndarray, ages: np.ndarray, least: int = 1) -> list[str]:
    found = (ages[keys == key] for key in dict.fromkeys(keys[keys >= 0].tolist()))
    return [as_text(own) for own in found if len(own) >= least]


def _by_fleet(config: Config, name: str, data: Stock) -> np.ndarray:
    return config.numbers(name, 1 + len(data.series), len(age_data_of(data).ages))


def _fishing(config: Config, data: Stock, missed: dict[str, str]) -> dict[str, Any]:
    given, states = age_data_of(data), _by_fleet(config, "keyLogFsta", data)[0]
    if (flag := int(config.numbers("corFlag"))) not in _WALKS:
        missed["corFlag"] = "the steps in F are AR(1) over ages"
    if ((given.catch_ages.values[0] > 0).any(axis=0) & (states < 0)).any():
        missed["keyLogFsta"] = "an age that has a catch is fished"
    sds = _groups(_by_fleet(config, "keyVarF", data)[0], given.ages)
    shared = _groups(states, given.ages, least=2)
    return {"f_walk": _WALKS.get(flag, "ar1"), "shared_f": shared, "f_walk_sd": sds}


def _population(config: Config, data: Stock, missed: dict[str, str]) -> dict[str, Any]:
    given = age_data_of(data)
    keys, plus = (
        config.numbers("keyVarLogN", len(given.ages)),
        config.numbers("maxAgePlusGroup", -1),
    )
    if keys[0] in keys[1:]:
        missed["keyVarLogN"] = "recruitment has an SD of its own"
    reaches = np.append(True, given.series_ages.values[:, -1])
    if not np.array_equal(plus > 0, reaches[: len(plus)]):
        missed["maxAgePlusGroup"] = "the stock's last age is a plus group, and no other age is"
    if (code := int(config.numbers("stockRecruitmentModelCode"))) not in _CURVES:
        missed["stockRecruitmentModelCode"] = "recruitment is a random walk"
    return {"survival_sd": _groups(keys[1:], given.ages[1:])} | _CURVES.get(code, {})


def _observations(config: Config, data: Stock, missed: dict[str, str]) -> dict[str, Any]:
    ages, names = age_data_of(data).ages, data.fleets + data.series
    keys = {name: _by_fleet(config, name, data) for name in ("keyLogFpar", "keyVarObs")}
    given = age_data_of(data)
    observed = np.vstack(
        [(own.values > 0).any(axis=1) for own in (given.catch_ages, given.index_ages)]
    )
    seen = {"keyVarObs": observed, "keyLogFpar": observed & (np.arange(len(names)) > 0)[:, None]}
    for name, table in keys.items():
        used = np.concatenate([np.unique(row[row >= 0]) for row in table])
        if len(set(used)) < len(used):
            missed[name] = "each fleet and series has its own parameters"
        if (seen[name] & (table < 0)).any():
            missed[name] = "every age that has data is fitted"
    aged = np.append(True, age_data_of(data).index_ages_size.values.any(axis=1))
    sds = {names[i]: _groups(keys["keyVarObs"][i], ages) for i in np.flatnonzero(aged)}
    curves = {
        names[i]: ByAge(shared=_groups(keys["keyLogFpar"][i], ages, least=2))
        for i in np.flatnonzero(aged)[1:]
    }
    forms = _choices(config, "obsCorStruct", ("ID", "AR", "US"), len(names))
    if "US" in forms:
        missed["obsCorStruct"] = "an unstructured covariance is taken as AR(1)"
    if "AR" in forms:
        pairs = config.numbers("keyCorObs", len(names), len(ages) - 1)[forms == "AR"]
        if any(len(set(row[row >= 0])) > 1 for row in pairs):
            missed["keyCorObs"] = "a fleet or series has one correlation for all neighbouring ages"
    relative = _choices(config, "obsLikelihoodFlag", ("LN", "ALN"), len(names))[aged] == "ALN"
    if relative.any() and not relative.all():
        missed["obsLikelihoodFlag"] = "all the numbers at age are lognormal"
    return {
        "composition": "logistic_normal" if relative.all() else "lognormal_at_age",
        "at_age_sd": sds,
        "at_age_correlation": {names[i]: True for i in np.flatnonzero(aged & (forms != "ID"))}
        or None,
        "index_selectivity": curves or None,
    }


def _choices(config: Config, name: str, known: tuple[str, ...], count: int) -> np.ndarray:
    words = config.words.get(name, [known[0]] * count)
    if len(words) != count or set(words) - set(known):
        raise config.error(name, f"give {count} values, each one of {listing(map(quote, known))}.")
    return np.array(words)


def _scaling(config: Config, ages: int, missed: dict[str, str]) -> dict[str, Any]:
    if not (count := int(config.numbers("noScaledYears"))):
        return {}
    years, keys = (
        config.numbers("keyScaledYears", count),
        config.numbers("keyParScaledYA", count, ages),
    )
    if count < 0 or len(set(years)) < count:
        raise config.error("keyScaledYears", "give noScaledYears different years.")
    if np.ptp(keys, axis=1).any():
        missed["keyParScaledYA"] = "a year's factor is the same for all ages"
    return {"catch_scale": dict.fromkeys(_groups(keys.max(axis=1), years), True)}
