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
