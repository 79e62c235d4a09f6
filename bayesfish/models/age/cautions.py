"""What a reader must know of an age-structured model's settings and data."""

import numpy as np

from bayesfish.data.ages.age_data import COMPOSITIONS
from bayesfish.data.problems import listing, spans
from bayesfish.errors import quote
from bayesfish.models.age.biology import age_data_of
from bayesfish.models.age.design import Design
from bayesfish.models.age.fitted_catches import DEFAULT_CV
from bayesfish.models.age.fitted_numbers import TOTAL_OF
from bayesfish.models.age.reference_points import Equilibrium
from bayesfish.models.age.state_space_settings import DEFAULT_AT_AGE_SD
from bayesfish.models.protocol import Draws

_RECENT_YEARS = 10
_WEIGHTS_APART = 0.15


def cautions_of(design: Design) -> list[str]:
    """Return the cautions that need no fit."""
    model, notes = design.model, []
    if unseen := design.blocks.unseen:
        notes.append(
            f"No composition bears on the selectivity of {listing(map(quote, unseen))}, so it "
            "rests on its prior. Fix it, mirror a fleet's, or give a prior from knowledge."
        )
    if not design.free_start and model.initial_f is None:
        first = design.data.years[0]
        notes.append(
            f"The stock was taken as already fished before {first}, with the default prior on "
            "initial_f. That prior should come from knowledge of the fishery."
            if design.scalars["initial_f"].is_estimated
            else f"The stock was taken as unfished before {first}. If it was not, give initial_f."
        )
    if model.bycatch_fleets:
        notes.append(
            f"Projections hold the F of {listing(map(quote, model.bycatch_fleets))} unless a "
            "scenario names fleets. A total catch or F below that bycatch is then exceeded."
        )
    weighs = model.growth and model.growth.length_weight
    if design.blocks.by_length and not weighs:
        notes.append(
            "Selectivity is by length, but the weights in the catch are the data's at each age. "
            "Give the growth a length_weight to make them follow the lengths that are selected."
        )
    if weighs and (unused := {"catch_weight", "series_weight"} & {*age_data_of(design.data).given}):
        notes.append(f"The growth's length_weight replaces the data's {listing(sorted(unused))}.")
    if stray := design.stray_fish:
        notes.append(
            f"{listing(map(quote, stray))}: fish were observed where the model allows none, as at "
            "an age whose selectivity is fixed at 0."
        )
    notes += [
        f"The data give no error for the {totals.component} of {listing(fleets)}, so a CV of "
        f"{DEFAULT_CV[totals.component]:g} was assumed."
        for totals in design.fitted_totals
        if (fleets := [quote(cv.at["fleet"]) for cv in totals.used_cvs if cv.is_default])
    ]
    return notes + _of_state_space(design) + _idle_settings(design) + list(model.not_honoured or ())


def cautions_of_draws(design: Design, draws: Draws) -> list[str]:
    """Return the cautions that depend on the fit."""
    each = _estimated_catches, _unheld_bycatch, _walk, _weights_apart
    return [note for cautions in each for note in cautions(design, draws)]


def _weights_apart(design: Design, draws: Draws) -> list[str]:
    if not ((lengths := design.lengths) and lengths.growth.length_weight):
        return []
    fitted = {name: np.median(draws.get(name, own)) for name, own in lengths.typical.items()}
    spawning = design.typical_exposed * design.schedules.fecundity[-1]
    weights = lengths.mean_weight([0.0], fitted)[0], design.schedules.stock_weight[-1]
    per_fish = np.divide(spawning, weights[1], np.zeros_like(spawning), where=weights[1] > 0)
    if abs((ratio := per_fish @ weights[0] / spawning.sum()) - 1) < _WEIGHTS_APART:
        return []
    return [
        f"By the growth curve, spawners weigh {ratio:.2f} times what the data say. The catch "
        "follows the curve and the spawning biomass follows the data, so make the two agree."
    ]


def _walk(design: Design, draws: Draws) -> list[str]:
    if not design.model.recruitment_walk:
        return []
    recent = draws["recruitment"][:, -_RECENT_YEARS:]
    times = np.median(draws["r0"] / np.exp(np.log(recent).mean(axis=1)))
    return [
        "Recruitment was fitted as a random walk. Reference points and projections take the mean "
        f"of all its years, whatever the spawning biomass. That is {times:.2g} times the mean of "
        f"the last {recent.shape[1]}; ResampledDeviations projects other years' recruitment."
    ]


def _estimated_catches(design: Design, draws: Draws) -> list[str]:
    data, notes = design.data, []
    for fleet in np.flatnonzero(np.isnan(data.catch.values).any(axis=1)):
        missing = np.isnan(data.catch.values[fleet])
        limits = np.quantile(draws["landings_fit"][:, missing, fleet], [0.5, 0.025, 0.975], axis=0)
        each = listing(
            "{1} ({2} to {3}) in {0}".format(year, *(f"{float(f'{x:.2g}'):,.10g}" for x in own))
            for year, own in zip(data.years[missing], limits.T, strict=True)
        )
        whose = f" of {quote(data.fleets[fleet])}" * (len(data.fleets) > 1)
        notes.append(
            f"The catch{whose} is missing in {spans(data.years[missing])}, and was estimated. The "
            f"medians and 95% intervals are {each}."
        )
    return notes


def _unheld_bycatch(design: Design, draws: Draws) -> list[str]:
    if not design.model.bycatch_fleets or not (
        share := np.mean(Equilibrium.of(design, draws).unheld)
    ):
        return []
    return [
        f"In {share:.1%} of draws the bycatch alone would keep the stock below Bmsy or below "
        f"{design.model.spr_target:.0%} SPR. Their reference points cut all fleets alike, and no "
        "measure on the other fleets alone will reach them."
    ]


def _of_state_space(design: Design) -> list[str]:
    notes = []
    zeros = {sample.label: (sample.observed == 0).sum() for sample in design.samples}
    if design.logs and any(zeros.values()):
        each = listing(f"{count} of {quote(label)}" for label, count in zeros.items() if count)
        notes.append(f"Zeros have no logarithm, and were left out: {each}.")
    return notes + _of_numbers_at_age(design) + _of_scaling(design)


def _of_numbers_at_age(design: Design) -> list[str]:
    model, data, notes = design.model, design.data, []
    if model.composition != "lognormal_at_age":
        return []
    for sample in (sample for sample in design.samples if sample.component in TOTAL_OF):
        totals = data.catch if sample.of_fleet else data.index
        fitted = design.fitted_at_age(TOTAL_OF[sample.component]) | totals.notnull().values
        if (rows := sample.rows[~fitted[sample.owner, sample.rows]]).size:
            notes.append(
                f"{quote(sample.label)} has no total in {spans(data.index_years[rows])}, so only "
                "its proportions are fitted there."
            )
    index, catch = map(design.fitted_at_age, ("index", "catch"))
    stated = (
        data.se.values[index].any() or np.isfinite(age_data_of(data).catch_se.values[catch]).any()
    )
    set_aside = model.min_index_sd is not None or model.extra_index_sd not in (
        None,
        DEFAULT_AT_AGE_SD,
    )
    if stated or (set_aside and index.any()):
        notes.append(
            "Numbers at age have the errors of at_age_sd alone. Their totals' standard errors, "
            "min_index_sd and extra_index_sd have no effect on them."
        )
    return notes


def _of_scaling(design: Design) -> list[str]:
    notes, last = [], design.data.years[-1]
    if design.scaling and design.scaling.of_row[-2] >= 0:
        notes.append(
            f"The catch of {last} is scaled for misreporting. Projections and advice are of the "
            "true catch, and a quota must allow for what goes unreported."
        )
    return notes


def _idle_settings(design: Design) -> list[str]:
    """Say which settings have nothing to act on. They are no error, as a peel may lack the data."""
    model, given = design.model, age_data_of(design.data)
    has = {name: getattr(given, f"{name}_size").values.any() for name in COMPOSITIONS}
    has["discards"] = np.isfinite(given.discards.values).any()
    fitted = {sample.component.partition("_")[2] for sample in design.samples}
    grows = bool(design.blocks.by_length or (model.growth and model.growth.length_weight))
    needs = {"growth": "lengths" in fitted or grows, "ageing_error": "ages" in fitted}
    needs |= {"theta": bool(fitted), "discard_cv": has["discards"]}
    needs |= dict.fromkeys(("at_age_sd", "at_age_correlation"), bool(design.logs and fitted))
    needs |= dict.fromkeys(("shared_f", "f_walk_correlation"), bool(design.blocks.walking.size))
    needs["catch_cv"] = bool(design.fitted_totals[0].value.size)
    idle = [name for name, met in needs.items() if getattr(model, name) is not None and not met]
    idle += [f"the weight of {c}" for c in model.component_weight or () if not has.get(c, True)]
    return [f"These data give no use to {listing(idle)}."] if idle else []
