"""The age-structured model's log density and its gradient: its loops together."""

from math import log

import numpy as np

from bayesfish.kernels.age import (
    catch_and_indices,
    compositions,
    first_year,
    fishing,
    numbers_at_age,
    selectivity_coordinates,
)
from bayesfish.kernels.age.layout import M_MULTIPLIER, R0, SD, M
from bayesfish.kernels.loops import Grid, allocating
from bayesfish.kernels.packing import constrain, constrain_back


@allocating
def density(
    moved: Grid,
    raw: Grid,
    slots: Grid,
    walls: Grid,
    gaps: Grid | None,
    options: Grid,
    by_age: Grid,
    by_year: Grid,
    biology: Grid,
    dead: Grid,
    blocks: Grid,
    rows: Grid,
    timing: Grid,
    catches: Grid,
    total_places: Grid,
    totals: Grid,
    index_places: Grid,
    indices: Grid,
    q_priors: Grid,
    sample_places: Grid,
    samples: Grid,
    to_bins: Grid,
) -> tuple[Grid, ...]:
    """Return the log density, its gradient in ``moved`` and ``raw``, and what the trace keeps.

    ``raw`` is for F, the recruits, any free first numbers, and then the indices. ``by_age`` is the
    ages and the typical survivors.
    """
    (straight, own, slopes), d_moved = constrain(moved, slots), np.zeros(len(moved))
    values, jacobian = selectivity_coordinates.with_midpoints(straight, walls)
    d_values, d_raw = np.zeros(len(values)), np.zeros(len(raw))
    (_, years, ages), m = dead.shape, values[M] * values[M_MULTIPLIER]
    born, begun = len(catches), len(catches) + years

    shapes = fishing.selectivity(values, by_age[0], blocks)
    curves = shapes[0]
    total, efforts = fishing.full_f(raw, values, options, curves, rows, catches)
    f = efforts[0]
    f_at_age = fishing.deaths(f, curves, rows, dead)

    nothing, (earlier, top) = np.zeros(ages), first_year.earlier_f(values, options, f_at_age)
    unfished, unfished_parts = first_year.per_recruit(biology, years - 1, m, nothing)
    spawners, parts = first_year.per_recruit(biology, np.int64(0), m, earlier)
    b0, ratio = values[R0] * unfished, spawners / unfished
    prior, first = first_year.first_numbers(
        raw[begun:], values, options, by_age[1], parts[0], ratio
    )
    stock, path = numbers_at_age.project(
        raw[born:], values, options, by_year, biology, m, f_at_age, first, b0
    )
    process, d_scaled = numbers_at_age.deviations(values, by_year, path[0], d_values)

    fish, alive = catch_and_indices.fish_at_age(f, curves, stock, rows, timing)
    d_fish = np.zeros(fish.shape)
    surveys, d_log_b0, log_q, drift = catch_and_indices.indices(
        raw, values, fish, log(b0), index_places, indices, q_priors, d_raw, d_fish, d_values
    )
    total += own + jacobian + prior + process + surveys
    total += catch_and_indices.totals(values, fish, total_places, totals, d_fish, d_values)
    total += compositions.compositions(
        values, fish, sample_places, samples, to_bins, d_fish, d_values
    )

    d_f, d_curves, d_stock = catch_and_indices.fish_at_age_back(
        f, curves, stock, rows, timing, alive, d_fish
    )
    d_m, d_f_at_age, d_log_first, through_curve = numbers_at_age.project_back(
        values,
        options,
        by_year,
        biology,
        first,
        stock,
        path,
        d_stock,
        d_scaled,
        d_raw[born:],
        d_values,
    )
    d_log_alive, d_ratio = first_year.first_numbers_back(
        raw[begun:],
        values,
        options,
        by_age[1],
        parts[0],
        ratio,
        d_log_first,
        d_raw[begun:],
        d_values,
    )
    d_log_b0 += through_curve
    d_values[R0] += d_log_b0 / values[R0]
    d_unfished = (d_log_b0 - d_ratio * ratio) / unfished
    d_m += first_year.per_recruit_back(
        biology, years - 1, m, nothing, unfished_parts, d_unfished, nothing
    )[0]
    through_start, d_earlier = first_year.per_recruit_back(
        biology, np.int64(0), m, earlier, parts, d_ratio / unfished, d_log_alive
    )
    d_values[M] += (d_m + through_start) * values[M_MULTIPLIER]
    d_values[M_MULTIPLIER] += (d_m + through_start) * values[M]
    first_year.earlier_f_back(values, options, f_at_age, top, d_earlier, d_f_at_age, d_values)
    fishing.deaths_back(f, curves, rows, dead, d_f_at_age, d_f, d_curves)
    if gaps is not None:
        total += fishing.bridges(f, gaps, d_f)
    fishing.full_f_back(values, options, rows, catches, efforts, d_f, d_raw, d_curves, d_values)
    fishing.selectivity_back(values, by_age[0], blocks, shapes, d_curves, d_values)
    selectivity_coordinates.with_midpoints_back(straight, walls, d_values)
    constrain_back(slots, straight, slopes, d_values, 1.0, d_moved)

    f_fleet, deviation, whole = np.zeros((years - 1, len(dead))), np.empty(years), np.empty(1)
    for c in range(len(f)):
        f_fleet[rows[c, 1], rows[c, 2]] = f[c]
    for y in range(years):
        deviation[y] = values[SD] * by_year[1, y] * path[0, y]
    whole[0] = total
    return (
        whole,
        d_moved,
        d_raw,
        values,
        curves,
        f_fleet,
        stock[numbers_at_age.NUMBERS],
        deviation,
        log_q,
        drift,
    )
