import numpy as np
import pytest

import bayesfish as bf


@pytest.fixture(scope="module")
def both(compared):
    return bf.ensemble(compared.fits, {"schaefer": 1, "fox": 3})


def test_status_is_the_weighted_mix(both):
    mixed = sum(w * bf.kobe(both.fits[name]).probabilities for name, w in both.weights.items())
    assert (both.posterior["model"] == "fox").mean() == 0.75
    assert bf.kobe(both).probabilities.to_numpy() == pytest.approx(mixed.to_numpy(), abs=0.02)


def test_each_draw_is_projected_by_its_own_model(both):
    future = bf.project(both, 0.0, years=2)["biomass"].squeeze()
    for member in both.members:
        b, following = future.sel(draw=future["model"] == member.name).values.T
        r, k, sd = (member.draws[name] for name in ("r", "k", "process_sd"))
        surplus = r * b * (np.log(k / b) if member.name == "fox" else 1 - b / k)
        errors = np.log(following / (b + surplus)) / sd
        assert abs(errors.mean()) < 4 / np.sqrt(len(b))
        assert errors.std() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"schaefer": 1}, "No weight is given for fox"),
        ({"schaefer": 1, "Fox": 1}, "Did you mean 'fox'"),
        ({"schaefer": 0, "fox": 0}, "No fit has any weight"),
        ({"schaefer": -1, "fox": 2}, "0 or more"),
    ],
)
def test_wrong_weights_are_explained(compared, weights, message):
    with pytest.raises(bf.InputError, match=message):
        bf.ensemble(compared.fits, weights)


def test_fits_to_other_catches_are_not_pooled(fitted, compared):
    with pytest.raises(bf.InputError, match="different years or catches"):
        bf.ensemble({"all": fitted, "cut": compared.peel_fits["fox", 3]})


def test_a_dict_of_fits_is_their_equal_mix(compared, tmp_path, monkeypatch):
    fits = dict(compared.fits)
    mixed = bf.ensemble(fits, dict.fromkeys(fits, 1))
    assert bf.kobe(fits).table.equals(bf.kobe(mixed).table)
    assert bf.project(fits, 800, years=2).identical(bf.project(mixed, 800, years=2))
    monkeypatch.setattr("bayesfish.reporting.build.SECTIONS", ())
    page = bf.report(fits, tmp_path / "both.html").read_text(encoding="utf-8")
    assert "schaefer (50%) and fox (50%)" in page
