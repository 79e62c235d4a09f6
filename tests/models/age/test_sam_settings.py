"""SAM's configuration file, and the flags and kinds that select the state-space form."""

import warnings

import pytest
from age_state_space import like_sam

import bayesfish as bf
from bayesfish.cli.reading import assessment_from

NONE = "-1 " * 6
COD = {
    "minAge": "1",
    "maxAge": "6",
    "maxAgePlusGroup": "1 0 0",
    "keyLogFsta": f"0 1 2 3 4 5\n{NONE}\n{NONE}",
    "corFlag": "2",
    "keyLogFpar": f"{NONE}\n0 1 2 3 4 -1\n5 6 7 8 -1 -1",
    "keyQpow": NONE * 3,
    "keyVarF": f"0 1 1 1 1 1\n{NONE}\n{NONE}",
    "keyVarLogN": "0 1 1 1 1 1",
    "keyVarObs": "0 1 2 2 2 2\n3 4 4 4 4 -1\n5 6 6 6 -1 -1",
    "obsCorStruct": '"ID" "ID" "ID"',
    "keyCorObs": "NA " * 15,
    "stockRecruitmentModelCode": "0",
    "noScaledYears": "13",
    "keyScaledYears": " ".join(map(str, range(1993, 2006))),
    "keyParScaledYA": "\n".join(f"{i} " * 6 for i in range(13)),
    "fbarRange": "2 4",
    "fracMixF": "0",
}


@pytest.fixture(scope="module")
def cod(shared_data):
    with warnings.catch_warnings(action="ignore", category=bf.DataWarning):
        return bf.read_lowestoft(shared_data / "age/north_sea_cod")


@pytest.fixture
def config(tmp_path):
    def write(**changes):
        listed = (
            f"${name}\n# a remark\n{text}\n" for name, text in (COD | changes).items() if text
        )
        (path := tmp_path / "model.cfg").write_text("\n".join(listed), encoding="utf-8")
        return path

    return write


def test_cods_file_gives_cods_parameters(config, cod):
    model = bf.AgeStructured.from_sam(config(), cod)
    assert model.parameters(cod) == like_sam("cod").parameters(cod)
    assert model.not_honoured is None and model.f_ages == (2, 4) and model.recruitment_walk


def test_shared_states_correlations_and_curves_carry_over(config, cod):
    changes = {"keyLogFsta": f"0 1 2 3 4 4 {NONE * 2}", "obsCorStruct": '"ID" "AR" "ID"'}
    changes |= {
        "keyLogFpar": f"{NONE} 0 1 2 3 3 -1 4 5 6 7 -1 -1",
        "stockRecruitmentModelCode": "1",
    }
    model = bf.AgeStructured.from_sam(config(corFlag="1", **changes), cod)
    estimated = {p.label for p in model.parameters(cod) if p.is_estimated}
    assert model.coords(cod)["f_state"][-1] == "total: 5-6" and model.f_walk == "equal"
    assert "selectivity_parameter[IBTS_Q1_gam: age 4-5]" in estimated
    assert [e for e in estimated if "at_age_cor" in e] == [
        "at_age_correlation[IBTS_Q1_gam: index_ages]"
    ]
    assert model.recruitment_curve == "ricker" and not model.recruitment_walk


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("keyQpow", f"{NONE} 0 {'-1 ' * 11}"),
        ("fracMixF", "0.5"),
        ("corFlag", "3"),
        ("obsCorStruct", '"ID" "US" "ID"'),
        ("keyVarObs", "0 " * 18),
        ("keyParScaledYA", " ".join(map(str, range(78)))),
        ("maxAgePlusGroup", "1 1 0"),
        ("stockRecruitmentModelCode", "50"),
        ("keyLogFpar", f"{NONE} -1 0 1 2 3 -1 4 5 6 7 -1 -1"),
        ("mortalityModel", "1"),
    ],
)
def test_what_we_do_not_have_is_named(config, cod, name, text):
    model = bf.AgeStructured.from_sam(config(**{name: text}), cod)
    assert len(model.not_honoured) == 1 and name in model.cautions(cod)[-1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"maxAge": "7"}, "the ages 1–7"),
        (
            {"keyVarObs": "0 1 2"},
            r"line \d+ \(\$keyVarObs\): found 3 values, where the data need 3 × 6",
        ),
        ({"fbarRange": "2 four"}, "found 'four'"),
        ({"corFlag": " "}, "found 0 values"),
        ({"keyScaledYears": "1993 " * 13}, "different years"),
        ({"keyLogFsta": ""}, r"has no \$keyLogFsta"),
    ],
)
def test_a_wrong_file_is_refused(config, cod, changes, message):
    with pytest.raises(bf.InputError, match=message):
        bf.AgeStructured.from_sam(config(**changes), cod)


@pytest.mark.filterwarnings("ignore::bayesfish.DataWarning")
def test_a_flag_or_a_kind_selects_it(config, cod, shared_data, tmp_path):
    folder, from_sam = shared_data / "age/north_sea_cod", bf.AgeStructured.from_sam(config(), cod)
    usual = assessment_from(folder, {"state_space": True}).models
    assert usual == {"state-space": bf.AgeStructured.state_space()}
    assert assessment_from(folder, {"sam_config": config()}).models == {"state-space": from_sam}
    (path := tmp_path / "cod.toml").write_text(
        f'[data]\nlowestoft = "{folder}"\n[models.a]\nkind = "AgeStructured.from_sam"\n'
        'path = "model.cfg"\n[models.b]\nkind = "AgeStructured.state_space"\nsurvival_sd = false'
    )
    without = bf.AgeStructured.state_space(survival_sd=None)
    assert assessment_from(path, {}).models == {"a": from_sam, "b": without}
