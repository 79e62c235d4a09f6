import numpy as np
import pandas as pd
import pytest

import bayesfish as bf

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.DataWarning")
YEARS, AGES = np.arange(2001, 2013), np.arange(1, 7)
M = np.array([0.5, 0.3, 0.2, 0.2, 0.2, 0.25])


def known_stock(method):
    """Return a table of exact catches, with the numbers and F that gave them."""
    rng = np.random.default_rng(1)
    f = rng.uniform(0.1, 0.9, (len(YEARS), len(AGES)))
    f[:, -1] = f[:, -2]
    f[-1] = f[-4:-1].mean(axis=0)
    numbers = rng.uniform(500, 2000, f.shape)
    for year in range(1, len(YEARS)):
        alive = numbers[year - 1] * np.exp(-M - f[year - 1])
        numbers[year, 1:] = [*alive[:-2], alive[-2:].sum()]
    baranov, pope = f / (f + M) * (1 - np.exp(-f - M)), np.exp(-M / 2) * (1 - np.exp(-f))
    table = pd.MultiIndex.from_product([YEARS, AGES], names=["year", "age"]).to_frame(index=False)
    table["catch"] = (numbers * {"baranov": baranov, "pope": pope}[method]).ravel()
    return table.assign(weight=table["age"], maturity=0.5, m=np.tile(M, len(YEARS))), numbers, f


@pytest.mark.parametrize("method", ["baranov", "pope"])
def test_exact_catches_give_the_population_back(method):
    table, numbers, f = known_stock(method)
    fit = bf.vpa(table, method=method, spawning_time=0.25)
    assert fit.draws["numbers"][0] == pytest.approx(numbers, rel=1e-8)
    assert fit.draws["f_at_age"][0] == pytest.approx(f, rel=1e-8)
    spawners = numbers * np.exp(-0.25 * (f + M)) @ (0.5 * AGES)
    assert fit.draws["biomass"][0] == pytest.approx(spawners, rel=1e-8)


def test_replicates_are_solved_as_each_is_alone():
    table, rng = known_stock("baranov")[0], np.random.default_rng(2)
    noisy = [table.assign(catch=table["catch"] * rng.lognormal(0, 0.1, len(table))) for _ in "abc"]
    fit = bf.vpa(pd.concat(one.assign(replicate=i) for i, one in enumerate([table, *noisy])))
    assert fit.is_bootstrap and "not a posterior" in fit.cautions[0]
    for together, one in zip(fit.draws["numbers"], noisy, strict=True):
        assert together == pytest.approx(bf.vpa(one).draws["numbers"][0], rel=1e-8)


def test_a_zero_that_would_end_a_cohort_is_replaced_and_reported():
    table = known_stock("baranov")[0]
    table.loc[(table["year"] == 2012) & (table["age"] == 2), "catch"] = 0
    with pytest.warns(bf.DataWarning, match="age 2 in 2012"):
        assert (bf.vpa(table).draws["numbers"] > 0).all()


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.assign(catch=t["catch"] * (t["year"] < 2012)), {}, "no catch in 2012"),
        (lambda t: t.assign(catch=t["catch"] * (t["age"] > 1)), {}, "age 1 was ever caught"),
        (lambda t: t.drop(columns="m"), {}, "natural_mortality"),
        (lambda t: t.drop(index=14), {}, "2003"),
        (lambda t: t, {"terminal_years": 12}, "Lower terminal_years"),
        (lambda t: t, {"terminal_year": 2}, "terminal_years"),
    ],
)
def test_what_cannot_be_analysed_says_why(change, options, message):
    with pytest.raises(bf.InputError, match=message):
        bf.vpa(change(known_stock("baranov")[0]), **options)


def test_frasyrs_example_from_its_table_and_from_its_own_files(shared_data):
    reference = pd.read_csv(shared_data / "cohort/frasyr_example/reference_at_age.csv")
    inputs = reference[["year", "age", "catch", "weight", "maturity", "m"]]
    saved, settings = shared_data / "cohort/frasyr_as_saved", {"terminal_years": 2}
    biology = {"stock_weight": saved / "waa_pma.csv", "maturity": saved / "maa_pma.csv"}
    for fit in (
        bf.vpa(inputs, method="pope", **settings),
        bf.vpa(saved / "caa_pma.csv", method="pope", natural_mortality=0.5, **biology, **settings),
    ):
        for ours, theirs in {"numbers": "n", "f_at_age": "f"}.items():
            assert fit.draws[ours].ravel() == pytest.approx(reference[theirs].values, rel=1e-6)
        ssb = reference.groupby("year")["ssb"].sum()
        assert fit.draws["biomass"][0] == pytest.approx(ssb.values, rel=1e-6)


def test_the_early_years_of_north_sea_plaice_agree_with_the_stored_numbers(shared_data):
    stored = pd.read_csv(shared_data / "cohort/north_sea_plaice/stock_at_age.csv")
    names = {"catch_n": "catch", "stock_wt": "weight", "mat": "maturity"}
    fit = bf.vpa(stored.rename(columns=names)[["year", "age", *names.values(), "m"]])
    ours = fit.posterior["numbers"].sel(year=slice(1957, 1976)).values.ravel()
    theirs = stored.query("year <= 1976")["stock_n"].values
    assert ours == pytest.approx(theirs, rel=0.01)
