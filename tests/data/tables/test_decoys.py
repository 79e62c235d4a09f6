"""Columns that are no data never change a stock, and real fleets and series are never refused."""

import os

import numpy as np
import pandas as pd
import pytest

from bayesfish.data import read_stock
from bayesfish.errors import InputError

pytestmark = pytest.mark.usefixtures("quiet")
TABLES = int(os.environ.get("BAYESFISH_RANDOM_TABLES", 60))

FLEETS = [
    "Trawl",
    "Longline",
    "Purse seine",
    "Gillnet",
    "Pots",
    "Handline",
    "Troll",
    "Dredge",
    "Spain",
    "Norway",
    "JPN",
    "North",
    "South",
    "Inshore",
    "High seas",
    "Artisanal",
    "Recreational",
    "Other",
    "Arrastre",
    "Palangre",
    "延縄",
    "Fleet 1",
    "Fleet 2",
    "LL",
    "PS",
]
SERIES = [
    "Spring",
    "Autumn survey",
    "JPN LL",
    "Acoustic",
    "IBTS Q1",
    "CPUE trawl",
    "Larval",
    "MEDITS",
]
NAMES = {
    "total": "Total, All gears, Overall, Suma, Total catch, 合計, Whole stock, X",
    "subtotal": "Subtotal, Region A, Domestic, Sous-total, EU, Sum 1",
    "share": "Share, % of total, Proportion, Anteil, Main gear, Y",
    "quota": "TAC, Quota (t), Catch limit, Cuota, Advice, ACL, Allowed catch",
    "attainment": "Attainment, Uptake (%), Used, Z",
    "effort": "Effort, Days fished, Hours, Hooks, No. of trips, Esfuerzo, kW days, 努力量",
    "count": "N, n, Samples, Number of vessels, N sets, Count, Stations, Records",
    "limits": "Low/High, LCL/UCL, 2.5%/97.5%, min/max, inf/sup, lo95/hi95, a/b",
}


def any_name(rng, kind):
    return str(rng.choice(NAMES[kind].split(", ")))


def rounded(rng, values):
    """Round to decimals or to leading digits, but keep at least three of them."""
    enough = 2 - int(np.floor(np.log10(np.median(values[values > 0]))))
    if rng.random() < 0.25:
        return np.array([float(f"{value:.3g}") for value in values])
    return np.round(values, enough + rng.integers(3))


def walk(rng, years, sd):
    return np.exp(rng.normal(0, sd, years).cumsum())


def fleets_of(rng, most):
    """Return the catch of fleets that share a trend. Some are tiny, late, or much like another."""
    years, count = rng.integers(8, 41), rng.integers(2, most + 1)
    trend, rows = 10 ** rng.uniform(2, 4.5) * walk(rng, years, 0.15), []
    for i in range(count):
        kind = rng.choice(["usual", "usual", "small", "alike", "late"]) if i else "usual"
        row = trend * rng.lognormal(0, 0.8) * rng.lognormal(0, rng.uniform(0.05, 0.4), years)
        if kind == "small":
            row *= 0.01
        elif kind == "alike":
            row = rows[rng.integers(i)] * rng.lognormal(0, 0.03, years)
        elif kind == "late":
            row[: years // 3] = 0
        rows.append(row)
    return dict(zip(map(str, rng.choice(FLEETS, count, replace=False)), rows, strict=True))


def series_of(rng, years, most):
    trend, names = walk(rng, years, 0.15), rng.choice(SERIES, rng.integers(1, most + 1), False)
    return {
        str(name): rounded(rng, 10 ** rng.uniform(-1, 4) * trend * rng.lognormal(0, 0.2, years))
        for name in names
    }


def frame(columns):
    years = len(next(iter(columns.values())))
    return pd.DataFrame({"Year": range(1980, 1980 + years), **columns})


def mixed(rng, clean, decoys):
    """Return the table with each decoy put in anywhere."""
    table = frame(clean)
    for name, values in decoys.items():
        table.insert(rng.integers(1, table.shape[1] + 1), name, values)
    return table


def limits(rng, values):
    width = 1.96 * rng.uniform(0.1, 0.3, len(values))
    ends = values * np.exp([-width, width] if rng.random() < 0.7 else np.log1p([-width, width]))
    return dict(
        zip(any_name(rng, "limits").split("/"), (rounded(rng, e) for e in ends), strict=True)
    )


def catch_decoys(rng, exact, clean):
    # A total is made before the rounding of its parts, or after it.
    rows = np.array(list((exact if rng.random() < 0.5 else clean).values()))
    total, years = rows.sum(axis=0), rows.shape[1]
    quota = np.array([float(f"{value:.2g}") for value in total * rng.uniform(1, 1.4, years)])
    some = rng.choice(len(rows), rng.integers(2, len(rows) + 1), replace=False)
    made = {
        "total": total,
        "subtotal": rows[some].sum(axis=0),
        "share": rng.choice([1, 100]) * rows[0] / total,
        "quota": quota,
        "effort": total / walk(rng, years, 0.2),
        "count": rng.integers(20, 400, years).astype(float),
    }
    kinds = list(rng.choice(list(made), rng.integers(1, 4), replace=False))
    decoys = {any_name(rng, kind): rounded(rng, made[kind]) for kind in kinds}
    if "quota" in kinds and rng.random() < 0.5:
        decoys[any_name(rng, "attainment")] = rounded(rng, 100 * total / quota)
    return decoys


def outcome(clean, **tables):
    try:
        stock = read_stock(**tables)
    except InputError as error:
        return "asked" if "columns=" in str(error) else str(error)
    # Limits give a series its errors, which the clean table has not.
    return "clean" if stock.replace(se=None).equals(clean) else (stock.fleets, stock.series)


def check(outcomes):
    assert {seed: o for seed, o in enumerate(outcomes) if o not in ("clean", "asked")} == {}
    assert outcomes.count("clean") > 0.7 * len(outcomes)


def decoyed_catch(seed):
    rng = np.random.default_rng(seed)
    exact, digits = fleets_of(rng, 8), rng.integers(3)
    clean = {name: row.round(digits) for name, row in exact.items()}
    return frame(clean), mixed(rng, clean, catch_decoys(rng, exact, clean))


def test_decoys_among_fleets_give_the_clean_stock_or_a_question():
    pairs = map(decoyed_catch, range(TABLES))
    check([outcome(read_stock(catch=clean), catch=decoyed) for clean, decoyed in pairs])


def decoyed_index(seed):
    rng = np.random.default_rng(seed)
    years = rng.integers(8, 41)
    catch, clean = 1000 * walk(rng, years, 0.2), series_of(rng, years, 4)
    name, first = next(iter(clean.items()))
    made = {"effort": catch / first, "count": rng.integers(20, 400, years).astype(float)}
    decoys = {any_name(rng, k): rounded(rng, v) for k, v in made.items() if rng.random() < 0.5}
    ends = limits(rng, first) if not decoys or rng.random() < 0.5 else {}
    return frame({"Catch": catch}), frame(clean), mixed(rng, {name: first, **ends, **clean}, decoys)


def test_decoys_among_series_give_the_clean_stock_or_a_question():
    check(
        [
            outcome(read_stock(catch=catch, index=clean), catch=catch, index=decoyed)
            for catch, clean, decoyed in map(decoyed_index, range(TABLES))
        ]
    )


def real_tables(seed):
    rng = np.random.default_rng(seed)
    exact, digits = fleets_of(rng, 20), rng.integers(3)
    fleets = {name: row.round(digits) for name, row in exact.items()}
    return frame(fleets), frame(series_of(rng, len(frame(fleets)), 8))


def test_tables_of_real_fleets_and_series_are_read_whole():
    faults = {}
    for seed in range(TABLES):
        catch, index = real_tables(seed)
        try:
            stock = read_stock(catch=catch, index=index)
        except InputError as error:
            faults[seed] = str(error)
        else:
            if (stock.fleets, stock.series) != (tuple(catch)[1:], tuple(index)[1:]):
                faults[seed] = stock.notes
    assert faults == {}
