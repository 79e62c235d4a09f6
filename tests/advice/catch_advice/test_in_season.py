import re

import pytest

import bayesfish as bf


def chance(fit, limit, **goal):
    return bf.escapement_matrix(fit, [limit], **goal).escapement.iloc[0, -1]


@pytest.mark.parametrize("probability", [None, 0.8])
def test_the_limit_leaves_the_chance_of_its_escapement(season_fit, probability):
    goal, wanted = {"share": 0.55}, probability or 0.5
    assert chance(season_fit, bf.advise(season_fit, harvest_rate=0.5).catch, **goal) < 0.1
    advice = bf.advise(season_fit, harvest_rate=0.5, escapement=goal, probability=probability)
    assert advice.binding == "escapement"
    assert chance(season_fit, advice.catch, **goal) >= wanted
    assert chance(season_fit, 1.02 * advice.catch, **goal) < wanted


def test_the_harvest_rate_binds_where_it_is_the_stricter(season_fit):
    advice = bf.advise(season_fit, harvest_rate=0.3, escapement={"share": 0.2})
    limit = bf.catch_limit(season_fit, 0.3).limit
    assert advice.binding == "harvest rate" and 0.99 * limit < advice.catch <= limit


def test_what_is_caught_and_what_remains_add_up_to_the_limit(season_fit):
    advice = bf.advise(season_fit, harvest_rate=0.37)
    assert advice.figures["caught"] + advice.figures["remaining"] == pytest.approx(advice.catch)
    amounts = re.findall(r"([\d,.]+) t\b", advice.headline + " " + advice.assumptions[0])
    limit, caught, left = (float(text.replace(",", "")) for text in amounts)
    assert limit == advice.catch == pytest.approx(caught + left, abs=1e-9)


def test_an_escapement_already_lost_closes_the_fishery(season_fit):
    advice = bf.advise(season_fit, escapement={"share": 0.95})
    assert advice.headline == "Close the fishery" and advice.figures["remaining"] == 0


def test_yearly_settings_are_refused(season_fit):
    with pytest.raises(bf.InputError, match="takes only"):
        bf.advise(season_fit, year=2030)
