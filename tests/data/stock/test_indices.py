"""Tables of indices with their limits, errors, effort and timing."""

import numpy as np
import pandas as pd
import pytest
from data.made_tables import CATCH, FLEETS, INDEX, SE, YEARS, table

from bayesfish.data import read_stock
from bayesfish.errors import InputError

pytestmark = pytest.mark.usefixtures("quiet")
LOW, HIGH = (np.round(INDEX * np.exp(z * SE), 3) for z in (-1.96, 1.96))
EFFORT = CATCH / INDEX
OF_CV = np.sqrt(np.log(1 + SE**2))


def read(series, **options):
    return read_stock(catch=table({"Catch": CATCH}), index=table(series), **options)


def check(stock, se=0 * SE, scale=1):
    assert stock.index.values == pytest.approx(scale * INDEX[None])
    assert stock.se.values[0] == pytest.approx(se, abs=2e-3)


@pytest.mark.parametrize(
    ("low", "high"),
    [
        ("Low", "High"),
        ("LCL", "UCL"),
        ("2.5%", "97.5%"),
        ("Límite inferior", "Límite superior"),
        ("下限", "上限"),
        ("CI1", "CI2"),
        ("a", "b"),
    ],
)
def test_limits_give_the_error_of_their_series(low, high):
    check(read({low: LOW, "Index": INDEX, high: HIGH}), SE)
    check(read({"Spring": INDEX, low: LOW, high: HIGH}), SE)
    check(read_stock(table({"Catch": CATCH, "Index": INDEX, low: LOW, high: HIGH})), SE)


def test_limits_may_be_symmetric_or_of_another_level():
    natural = {"lower": INDEX * (1 - 1.96 * SE), "upper": INDEX * (1 + 1.96 * SE)}
    check(read({"Survey": INDEX, **natural}), OF_CV)
    narrower = {"5%": INDEX * np.exp(-1.645 * SE), "95%": INDEX * np.exp(1.645 * SE)}
    check(read({"Survey": INDEX, **narrower}), SE)
    with pytest.raises(InputError, match="not between its limits"):
        read({"Survey": INDEX, "lower": HIGH, "upper": LOW})


def test_each_of_two_series_has_its_own_limits():
    second = {"B": 7 * INDEX[::-1], "B_lo": 7 * LOW[::-1], "B_hi": 7 * HIGH[::-1]}
    stock = read({"A": INDEX, "A_lo": LOW, "A_hi": HIGH, **second})
    assert stock.series == ("A", "B")
    assert stock.se.values == pytest.approx(np.array([SE, SE[::-1]]), abs=2e-3)


@pytest.mark.parametrize("name", ["sd", "SE", "Std. Error", "Biomass SD", "Écart type"])
@pytest.mark.parametrize("scale", [4, 1000])
def test_an_error_that_grows_with_the_values_is_on_the_natural_scale(name, scale):
    check(read({"Biomass": scale * INDEX, name: scale * INDEX * SE}), OF_CV, scale)


@pytest.mark.parametrize("name", ["se", "log.se", "sd (log)", "SE of log", "Log-scale SD"])
def test_an_error_on_the_log_scale_is_taken_as_it_is(name):
    check(read({"Index": INDEX, name: SE}), SE)


def test_an_sd_that_the_column_cannot_settle_stops_and_either_remedy_settles_it():
    flat = {"Index": np.resize([1.8, 2.0, 2.3], 14), "sd": np.resize([0.3, 0.4], 14)}
    with pytest.raises(InputError, match=r'{"se": "sd"}.*{"natural_se": "sd"}'):
        read(flat)
    assert read(flat, columns={"se": "sd"}).se.values[0, 1] == 0.4
    natural = read(flat, columns={"natural_se": "sd"})
    assert natural.se.values[0, 1] == pytest.approx(np.sqrt(np.log(1.04)))


@pytest.mark.parametrize(
    "name",
    ["Days fished", "Hooks (1000s)", "No. of trips", "Pot lifts", "kWdays", "Fishing hour",
     "Esfuerzo (días)", "Jours de mer", "Seetage", "出漁日数"],
)  # fmt: skip
def test_effort_in_any_wording_gives_catch_over_effort(name):
    check(read({name: EFFORT}))
    check(read_stock(table({"Catch": CATCH, name: EFFORT})))
    check(read({name: EFFORT[::-1], "CPUE": INDEX}))


def test_effort_under_an_unknown_name_is_found_by_its_product_with_the_rate():
    stock = read({"CPUE": INDEX, "Traps": np.round(3 * EFFORT)})
    check(stock)
    assert stock.column_roles[-1].role == "not used: the effort behind 'CPUE'"
    with pytest.raises(InputError, match="so one is the effort"):
        read({"A": INDEX, "B": EFFORT})
    check(read({"B": EFFORT}, columns={"effort": "B"}))


def test_each_fleets_effort_divides_its_own_catch():
    effort = table({f"{name} days": FLEETS[name] / INDEX for name in ("Net", "Trawl")})
    stock = read_stock(catch=table(FLEETS), index=effort)
    assert stock.series == ("Net", "Trawl")
    assert stock.index.values == pytest.approx(np.array([INDEX, INDEX]))


def test_spict_gives_each_value_its_time_and_a_factor_of_its_error():
    timing = np.where(YEARS < 2012, 0.25, 0.75)
    index = pd.DataFrame({"timeI": YEARS + timing, "obsI": INDEX, "stdevfacI": SE / 0.2})
    catch = table({"obsC": CATCH}, year="timeC")
    stock = read_stock(catch=catch, index=index)
    check(stock, SE)
    np.testing.assert_array_equal(stock.timing_by_year.values[0], timing)
    assert read_stock(pd.concat([catch, index], axis=1)).equals(stock)
    assert read_stock(stock.to_frame()).equals(stock)


@pytest.mark.parametrize(
    "headers",
    [
        ("N sets", "Nominal", "Standardised", "CV"),
        ("n", "CPUE", "Standardized CPUE", "cv"),
        ("Records", "Nominal CPUE", "Std. CPUE", "CV"),
        ("Sample size", "Observed CPUE", "Standardized index", "Index CV"),
        ("Lances", "CPUE nominal", "CPUE estandarizada", "C.V."),
    ],
)
def test_a_standardisation_gives_the_standardised_series(headers):
    nominal = INDEX * np.resize([0.9, 1.15, 1], 14)
    stock = read(
        dict(zip(headers, [np.resize([310, 295, 402], 14), nominal, INDEX, SE], strict=True))
    )
    check(stock, OF_CV)
    assert f"not used: '{headers[0]}', '{headers[1]}'" in " ".join(stock.notes)
