import numpy as np
import pytest

import bayesfish as bf


def test_kobe_draws_are_joint_and_in_the_columns_of_the_r_package(fitted):
    table = bf.kobe_draws(fitted)
    assert list(table) == ["iter", "year", "stock", "harvest"] and table["iter"].min() == 1
    last = table[table["year"] == 2020]
    green = ((last["stock"] >= 1) & (last["harvest"] <= 1)).mean()
    assert green == bf.kobe(fitted).probabilities["green"]


def test_the_ices_table_has_the_trajectory_and_adds_the_discards(age_fitted):
    table, draws = bf.ices_table(age_fitted), age_fitted.draws
    assert table["StockSize"].values == pytest.approx(np.median(draws["biomass"], axis=0))
    assert table["Low_Recruitment"].values == pytest.approx(
        np.quantile(draws["recruitment"], 0.025, axis=0)
    )
    assert (table["Catches"] > table["Landings"]).all()


def test_the_majuro_ratio_replays_each_draw_without_catch(fitted):
    draws = fitted.draws
    r, k, unfished = draws["r"], draws["k"], draws["biomass"][:, 0]
    for error in draws["process_error"].T[:-1]:
        unfished = (unfished + r * unfished * (1 - unfished / k)) * np.exp(error)
    ratio = draws["biomass"][:, -1] / unfished
    status = bf.majuro(fitted, limit=0.5)
    assert status.draws["b_unfished"].values == pytest.approx(ratio, rel=1e-6)
    assert status.probabilities["red"] == pytest.approx((ratio < 0.5).mean())
    assert status.probabilities.sum() == pytest.approx(1)
