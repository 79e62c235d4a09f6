import math

import pytest
from data.asap_text import SECTIONS, asap_text

from bayesfish.data import read_asap
from bayesfish.errors import InputError
from bayesfish.models.age.asap_settings import asap_settings
from bayesfish.models.age.model import AgeStructured
from bayesfish.priors import LogNormal
from bayesfish.processes.selectivity import ByAge, DoubleLogistic, Logistic, Mirror

SD = {cv: math.sqrt(math.log(1 + cv**2)) for cv in (0.2, 0.5, 1)}


@pytest.fixture
def settings(tmp_path):
    def settings(**changes):
        (tmp_path / "stock.dat").write_text(asap_text(**{"pointers": "1 2 1 1 1 2 2 3"} | changes))
        return asap_settings(tmp_path / "stock.dat")

    return settings


def phases(**changes):
    names = ("first_f", "f", "recruitment", "numbers", "q", "q_walk", "scale", "steepness")
    values = dict(zip(names, SECTIONS["phases"].split(), strict=True)) | changes
    return {"phases": " ".join(map(str, values.values()))}


def is_lognormal(prior, median, log_sd):
    return isinstance(prior, LogNormal) and (prior.median, prior.log_sd) == pytest.approx(
        (median, log_sd)
    )


def test_a_phase_fixes_and_a_lambda_is_a_prior(settings):
    found = settings()
    trawl, shrimp = found["selectivity"].values()
    assert trawl[2001] == trawl[2003] and trawl[2001].name == "block 1"
    assert trawl[2001].values[:2] == (None, 1) and is_lognormal(
        trawl[2001].values[2], 0.9, SD[0.5] / 2
    )
    assert trawl[2002] == Logistic(width=0.4)
    assert is_lognormal(shrimp.descending_a50, 2.5, SD[0.2])
    assert shrimp == DoubleLogistic(
        a50=1.1, width=0.3, descending_a50=shrimp.descending_a50, descending_width=0.6
    )
    assert found["index_selectivity"] == {"Spring": ByAge([None, 1, 0]), "CPUE": Mirror("Shrimp")}
    assert found["steepness"] == 0.8 and not found.keys() & {"r0", "q", "q_walk_sd"}


def test_weights_errors_and_reporting(settings):
    found = settings()
    assert found["component_weight"] == {"catch": {"Shrimp": 3}, "discards": {"Otter trawl": 0.5}}
    assert found["index_weight"] == {"CPUE": 2}
    assert found["recruitment_sd"] == pytest.approx(SD[0.5])
    assert found["recruitment_sd_scale"] == {2003: pytest.approx(SD[0.2] / SD[0.5])}
    assert (found["f_ages"], found["f_weighting"], found["max_f"]) == ((2, 3), "biomass", 4)
    assert found["bycatch_fleets"] == ["Shrimp"]
    assert (found["min_index_sd"], found["extra_index_sd"]) == (0, 0)


def test_the_other_phases_and_lambdas(settings):
    fixed = settings(**phases(q=0, scale=-1, recruitment=-1))
    assert (fixed["q"], fixed["r0"]) == ({"Spring": 0.01, "CPUE": 0.03}, 1000)
    assert fixed["recruitment_sd"] == 0 and "not_honoured" not in fixed
    found = settings(
        **phases(q_walk=2, steepness=3),
        q_penalty="0 1 4\n1 1 1",
        q_deviation_penalty="4 1 1\n0.2 1 0.5",
        steepness_penalty="1\n0.2",
        first_numbers_penalty="4\n1",
        recruitment_lambda="2",
    )
    assert list(found["q"]) == ["CPUE"] and is_lognormal(found["q"]["CPUE"], 0.03, SD[1] / 2)
    assert found["q_walk_sd"] == pytest.approx({"Spring": SD[0.2] / 2, "CPUE": SD[0.5]})
    assert is_lognormal(found["steepness"], 0.8, SD[0.2])
    assert found["initial_numbers_sd"] == pytest.approx(SD[1] / 2)
    assert found["component_weight"]["recruitment"] == 2
    assert len(found["not_honoured"]) == 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (phases(f=-1), "the phase that fixes Fmult deviations"),
        ({"first_f_penalty": "0 1\n1 1"}, "Fmult in the first year of 'Shrimp'"),
        ({"catch_lambda": "0 1"}, "catch lambda of 0 for 'Otter trawl'"),
        (phases(q_walk=1), "lambda of 0 for 'Spring', 'CPUE'"),
        (phases(numbers=0), "fixes N in the first year"),
        ({"first_numbers_penalty": "1\n1", "first_numbers_option": "2"}, "initial guesses"),
        ({"scale_type": "0", "scale_penalty": "1\n1"}, "lambda for unexploited SSB"),
        ({"recruitment_lambda": "0"}, "recruitment lambda of 0"),
        ({"pointers": "1 2 3 1 1 2 2 3"}, "catch (matrix 1), which differ from those of 'Shrimp'."),
        ({"pointers": "1 2 1 1 1 3 2 3"}, "discards (matrix 3), which differ from those of 'Otter"),
        ({"constants": "1"}, "likelihood constants"),
        ({"ignore_guesses": "1"}, "ignore guesses"),
        ({"do_projections": "1", "mcmc": "1 0 1 1 1"}, "projections, MCMC."),
    ],
)
def test_an_active_setting_with_no_counterpart_is_named(settings, changes, words):
    (always,) = settings()["not_honoured"]
    assert "sum to zero" in always
    (sentence,) = set(settings(**changes)["not_honoured"]) - {always}
    assert words in sentence


def test_a_prior_around_zero_is_refused_with_its_place(settings):
    table = SECTIONS["block_selectivity"].replace("0.9 2 4", "0 2 4")
    with pytest.raises(InputError, match=r"stock\.dat: selectivity block 1: a lambda of 4"):
        settings(block_selectivity=table)


@pytest.mark.filterwarnings("ignore::bayesfish.errors.DataWarning")
def test_the_settings_of_every_real_file_suit_its_data(shared_data):
    paths = [*shared_data.glob("age/asap*/*.dat"), *shared_data.glob("age/*/*.DAT")]
    assert len(paths) == 8
    for path in paths:
        assert AgeStructured(**asap_settings(path)).parameters(read_asap(path, first_age=0))
