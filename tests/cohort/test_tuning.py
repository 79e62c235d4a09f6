"""Tuned VPA, a plus group that changes age, and uncertain natural mortality."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

import bayesfish as bf

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.DataWarning")
YEARS, AGES, M = np.arange(2001, 2015), np.arange(1, 8), 0.25
SELECTED = np.array([0.2, 0.6, 1, 1, 1, 1, 1])


def known_stock(last_f=0.9):
    """Return exact catches of a stock whose F has just risen, with its numbers and F."""
    rng = np.random.default_rng(1)
    f = np.append(rng.uniform(0.25, 0.35, len(YEARS) - 1), last_f)[:, None] * SELECTED
    numbers = rng.uniform(500, 2000, f.shape)
    for year in range(1, len(YEARS)):
        alive = numbers[year - 1] * np.exp(-M - f[year - 1])
        numbers[year, 1:] = [*alive[:-2], alive[-2:].sum()]
    table = pd.MultiIndex.from_product([YEARS, AGES], names=["year", "age"]).to_frame(index=False)
    table["catch"] = (numbers * f / (f + M) * -np.expm1(-f - M)).ravel()
    return table.assign(weight=table["age"], maturity=1.0 * (table["age"] > 2), m=M), numbers, f


def indices(**series):
    return pd.DataFrame({"year": YEARS, **series})


def estimate(fit, name):
    return fit.trace["estimate"][name].values


def test_the_tuned_result_is_frasyrs(shared_data):
    folder = shared_data / "cohort" / "frasyr_tuned"
    reference = pd.read_csv(folder / "reference_at_age.csv")
    table = reference.drop(columns=["n", "f"])
    fit = bf.vpa(table, index=folder / "index.csv", index_in_numbers=True, draws=20, seed=1)
    assert estimate(fit, "numbers").ravel() == pytest.approx(reference["n"], rel=1e-4)
    assert estimate(fit, "f_at_age").ravel() == pytest.approx(reference["f"], rel=1e-4)
    assert estimate(fit, "q") == pytest.approx(0.7288, abs=1e-4)
    assert estimate(fit, "index_sd") == pytest.approx(0.1815, abs=1e-4)


def test_exact_indices_of_each_kind_give_the_population_back():
    table, numbers, f = known_stock(last_f=0.45)
    index = indices(
        young=0.1 * (numbers * np.exp(-0.5 * (M + f)))[:, :2].sum(axis=1),
        weight=3 * numbers @ AGES,
        eggs=7 * (numbers * np.exp(-0.25 * (M + f))) @ (AGES * (AGES > 2)),
    )
    kinds = {"index_in_numbers": ["young"], "index_of_spawners": ["eggs"]}
    when = {"timing": {"young": 0.5}, "series_ages": {"young": [1, 2]}, "spawning_time": 0.25}
    fit = bf.vpa(table, index=index, **kinds, **when, draws=3)
    assert estimate(fit, "numbers") == pytest.approx(numbers, rel=1e-6)
    assert estimate(fit, "q") == pytest.approx([0.1, 3, 7], rel=1e-6)
    assert pytest.approx(index.to_numpy()[:, 1:], rel=1e-6) == estimate(fit, "index_fit").T
    # With no index, the rise in F is taken for a rise in the stock.
    assert estimate(bf.vpa(table), "numbers")[-1].sum() > 1.5 * numbers[-1].sum()


def test_an_index_of_each_age_settles_each_ages_f_and_a_ridge_lowers_it():
    table, numbers, f = known_stock()
    index = indices(**{f"survey {'abcdef'[a - 1]}": numbers[:, a - 1] / a for a in AGES[:-1]})
    ages = {name: [a, a] for name, a in zip(index.columns[1:], range(1, 7), strict=True)}
    given = {"index": index, "series_ages": ages, "index_in_numbers": True, "draws": 2}
    free, held = (bf.vpa(table, tuning="by_age", ridge=ridge, **given) for ridge in (0, 0.2))
    assert estimate(free, "f_at_age") == pytest.approx(f, rel=1e-6)
    assert (estimate(held, "f_at_age")[-1] < f[-1]).all()

    def objective(last):
        found = estimate(bf.vpa(table, terminal_f=[*last, last[-1]]), "numbers")[:, :-1]
        errors = np.log(index.to_numpy()[:, 1:] / found)
        return 0.8 * ((errors - errors.mean(axis=0)) ** 2).sum() + 0.2 * (last**2).sum()

    best = estimate(held, "f_at_age")[-1, :-1]
    along = minimize_scalar(lambda x: objective(x * best), bounds=(0.8, 1.2))
    assert along.x == pytest.approx(1, abs=1e-3)


def test_a_noisier_index_gives_wider_intervals_and_a_whole_report(tmp_path):
    table, numbers, _ = known_stock()
    noise = np.random.default_rng(2).standard_normal(len(YEARS))
    narrow, wide = (
        bf.vpa(table, index=indices(cpue=numbers @ AGES * np.exp(sd * noise)), draws=60, seed=1)
        for sd in (0.02, 0.1)
    )
    cvs = [bf.bootstrap_intervals(fit, "biomass")["cv"].iloc[-1] for fit in (narrow, wide)]
    assert cvs[1] / cvs[0] == pytest.approx(5, rel=0.25)
    wide.save(tmp_path / "fit.nc")
    assert bf.load(tmp_path / "fit.nc").data.equals(wide.data)
    assert "fitted to the indices" in bf.report(wide, tmp_path).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tuning": "by_age", "series_ages": {"cpue": [6, 7]}}, "do not settle"),
        ({"terminal_f": 0.5}, "Give one"),
        ({"index": None, "ridge": 0.1}, "need an index"),
        ({"index": None, "timing": 0.5}, "needs an index"),
        ({"index": True}, "surveys of a stock"),
        ({"index": indices(cpue=[1.0, 2.0] + [np.nan] * 12)}, "too few"),
        ({"index": indices(cpue=3.0 ** np.arange(14))}, "do not settle"),
    ],
)
def test_tuning_that_cannot_work_is_refused(options, message):
    table, numbers, _ = known_stock()
    with pytest.raises(bf.InputError, match=message):
        bf.vpa(table, **{"index": indices(cpue=numbers @ AGES), "draws": 2} | options)


def pooled(table, plus):
    """Return the table with each year's catch added up from its plus age on."""
    ages = np.minimum(table["age"], table["year"].map(dict(zip(YEARS, plus, strict=True))))
    firsts = dict.fromkeys(["weight", "maturity", "m"], "first")
    return table.groupby(["year", ages.rename("age")]).agg({"catch": "sum"} | firsts).reset_index()


@pytest.mark.parametrize("stated", [{2001: 4, 2006: 7}, {2001: 7, 2004: 5, 2005: 6, 2009: 4}])
def test_a_plus_group_may_change_its_age(stated, tmp_path):
    table, numbers, f = known_stock()
    plus = pd.Series(stated).reindex(YEARS).ffill().astype(int).to_numpy()
    fit = bf.vpa(pooled(table, plus), plus_group=stated, terminal_f=f[-1], draws=2)
    older = numbers[:, ::-1].cumsum(axis=1)[:, ::-1]
    expected = np.where(plus[:, None] > AGES, numbers, older * (plus[:, None] == AGES))
    assert estimate(fit, "numbers") == pytest.approx(expected, rel=1e-8)
    assert estimate(fit, "f_at_age") == pytest.approx(f, rel=1e-8)
    assert np.isfinite(bf.project(fit, bf.StatusQuo(), years=3)["biomass"]).all()
    fit.save(tmp_path / "fit.nc")
    assert (bf.load(tmp_path / "fit.nc").data.oldest == plus - 1).all()


@pytest.mark.parametrize(
    ("stated", "message"),
    [(None, "give plus_group"), ({2001: 3, 2006: 7}, "past age 3"), ({2003: 7}, "start by 2001")],
)
def test_a_plus_group_is_never_guessed(stated, message):
    with pytest.raises(bf.InputError, match=message):
        bf.vpa(pooled(known_stock()[0], np.where(YEARS < 2006, 4, 7)), plus_group=stated)


def test_each_replicate_keeps_its_own_m_through_reference_points_and_projections():
    table = known_stock(0.3)[0]
    fit = bf.vpa(table, mortality_multiplier=bf.LogNormal(1, cv=0.2), draws=200, seed=1)
    drawn = fit.draws["mortality_multiplier"]
    assert drawn.std() == pytest.approx(0.2, rel=0.2)
    assert estimate(fit, "biomass") == pytest.approx(estimate(bf.vpa(table), "biomass"))
    alone = bf.vpa(table.assign(m=M * drawn[7]))
    for name in ("numbers", "biomass", "f_msy", "msy", "b0"):
        assert fit.draws[name][7] == pytest.approx(alone.draws[name][0], rel=1e-6)
    recruits = bf.RecruitSeries([1000] * 6)
    both = [bf.project(one, 2000, years=5, recruitment=recruits) for one in (fit, alone)]
    assert both[0]["f"].values[0, 7] == pytest.approx(both[1]["f"].values[0, 0], rel=1e-6)
