"""An assessment file that names a user's model."""

import pickle

import cloudpickle
import pytest

import bayesfish as bf
from bayesfish.inference.provenance import described
from bayesfish.workflow.reader import read_assessment

CODE = """
import bayesfish as bf

class Cautious(bf.PellaTomlinson):
    margin: float = 0.1
"""
TABLE = '[models.own]\npython = "mine.py"\nkind = "Cautious"\nmargin = 0.3\nshape = "fox"'


def test_the_key_runs_the_file_and_an_edit_is_noticed(write_assessment, tmp_path):
    models = []
    for code in (CODE, CODE + "LIMIT = 2"):
        (tmp_path / "mine.py").write_text(code, encoding="utf-8")
        models.append(read_assessment(write_assessment(TABLE)).models["own"])
    assert (models[0].margin, models[0].shape) == (0.3, "fox")
    assert described(models[0]) != described(models[1])
    assert pickle.loads(cloudpickle.dumps(models[0])).to_dict() == models[0].to_dict()


@pytest.mark.parametrize(
    ("code", "table", "message"),
    [
        (CODE, TABLE.replace('python = "mine.py"', ""), "there is no kind 'Cautious'"),
        (CODE, TABLE.replace("mine.py", "other.py"), "other.py is none"),
        ("1 / 0", TABLE, "mine.py fails with ZeroDivisionError"),
    ],
)
def test_a_wrong_key_or_file_is_named(write_assessment, tmp_path, code, table, message):
    (tmp_path / "mine.py").write_text(code, encoding="utf-8")
    with pytest.raises(bf.InputError, match=message):
        read_assessment(write_assessment(table))


def test_a_curve_is_that_of_its_own_tables_file(write_assessment, tmp_path):
    life = (
        'kind = "DelayDifference"\nnatural_mortality = 0.3\ngrowth_slope = 0.7\nrecruit_weight = 2'
    )
    tables = ""
    for power in (0.3, 0.5):
        code = "import bayesfish as bf\nclass Ricker(bf.RecruitmentCurve):\n"
        code += f"    def recruits(self, spawners, steepness, xp): return spawners**{power}"
        (tmp_path / f"{power}.py").write_text(code, encoding="utf-8")
        tables += f'[models."{power}"]\npython = "{power}.py"\n{life}\n'
        tables += 'recruitment_curve = { shape = "Ricker" }\n'
    for power, model in read_assessment(write_assessment(tables)).models.items():
        assert model.recruitment_curve.recruits(0.5, 0.7, None) == 0.5 ** float(power)
