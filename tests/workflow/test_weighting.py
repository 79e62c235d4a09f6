from dataclasses import replace

import pytest

import bayesfish as bf
from bayesfish.workflow.assessments.weighting import choose


def unconverged(fit):
    last = fit.history[-1]
    return replace(fit, history=(replace(last, convergence=replace(last.convergence, r_hat=2)),))


def test_each_rule(compared):
    fits = compared.fits
    assert choose("best", fits, compared, 2).source is fits[compared.best]
    assert choose("equal", fits, compared, 2).source.weights.tolist() == [0.5, 0.5]
    assert choose({"schaefer": 3, "fox": 1}, fits, None, 2).source.weights["fox"] == 0.25
    stacked = choose("stacking", fits, compared, 2)
    used = [stacked.name] if stacked.name else list(stacked.source.fits)
    assert used == list(compared.weights.index[compared.weights > 0])


def test_with_no_winner_the_converged_fits_get_equal_weights_and_it_is_said(compared):
    fits = compared.fits | {"fox": unconverged(compared.fits["fox"])}
    spoilt = replace(compared, status=compared.status.assign(converged=False))
    choice = choose("stacking", fits, spoilt, 2)
    assert choice.name == "schaefer"
    assert "could not be used" in choice.notes[0] and "fox" in choice.notes[1]


def test_a_weight_on_a_failed_fit_is_not_dropped_in_silence(compared):
    assert "lost" in choose({"fox": 1, "lost": 1}, compared.fits, None, 3).notes[0]
    with pytest.raises(bf.InputError, match="no advice"):
        choose({"lost": 1}, compared.fits, None, 3)
