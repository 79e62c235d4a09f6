import re

import pytest

import bayesfish as bf
from bayesfish.cli.reading import assessment_from
from bayesfish.workflow.examples import examples
from bayesfish.workflow.reader import read_assessment

DELAY = '[models.dd]\nkind = "DelayDifference"\ngrowth_slope = 0.7\nrecruit_weight = 2\n'
TWO = "[models.a]\n[models.b]\nshape = 1\n"


def test_the_keys_are_the_python_arguments(write_assessment, stock):
    text = """
        [models.base]
        r = "LogNormal(0.2, cv=0.5)"
        q = { survey = 1 }
        depletion_prior = { 2010 = "Beta(4, 6)" }
        grid = { shape = ["fox", 1.5] }
        [fit]
        draws = 500
        [hindcast]
        peels = [3, 4]
        [advice]
        years = 3
        start = 2022
        interim_catch = { 2021 = 600 }
        [advice.scenarios]
        flat = 500
        listed = [500, 400]
        dated = { 2022 = 500, 2023 = 400 }
        cautious = { kind = "ConstantF", f = 0.75, relative_to = "f_msy" }
    """
    found = read_assessment(write_assessment(text, "seed = 7"), {"fit": {"chains": 2}})
    base = bf.PellaTomlinson(
        r=bf.LogNormal(0.2, cv=0.5), q={"survey": 1}, depletion_prior={2010: bf.Beta(4, 6)}
    )
    assert found.data.equals(stock) and found.seed == 7
    assert found.models == {f"base {n}": m for n, m in bf.grid(base, shape=["fox", 1.5]).items()}
    assert (found.sampler["draws"], found.sampler["chains"]) == (500, 2)
    assert found.hindcast == {"peels": [3, 4]}
    assert found.advice.projection == {"years": 3, "start": 2022, "interim_catch": {2021: 600}}
    assert found.advice.scenarios == {
        "flat": bf.ConstantCatch(500),
        "listed": bf.CatchSeries([500, 400]),
        "dated": bf.CatchSeries({2022: 500, 2023: 400}),
        "cautious": bf.ConstantF(0.75, relative_to="f_msy"),
    }


def test_the_nineteen_standard_candidates(write_assessment):
    text = f'[models.pt]\ngrid = "standard"\n{DELAY}grid = "standard"'
    models = read_assessment(write_assessment(text)).models
    assert len(models) == 19 and models["dd M=0.4 h=0.6"].steepness == 0.6


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_by_notepad(write_assessment, encoding):
    path = write_assessment(top='title = "Merlu du Sénégal"')
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert read_assessment(path).title == "Merlu du Sénégal"


@pytest.mark.parametrize("kind", ["production", "delay-difference"])
def test_the_examples_are_valid_and_labelled_as_simulated(kind):
    assert read_assessment(examples()[kind]).data.simulated


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[model.a]", "no setting 'model'. Did you mean 'models'"),
        ('cpue = "x.csv"', "[data]: there is no setting 'cpue'"),
        ('se = "data\\new.csv"', "forward slashes"),
        ("se = 3", "se must be a file's name"),
        ('[models]\nshape = "fox"', "under a model's name"),
        ("[models.a]\nr = LogNormal(0.2, cv=1)", "in quotes"),
        ("[models.a]\nr =\u00a00.2", "no-break space"),
        ("```", "copied with the text"),
        ("[models.a]\nr = 0,2", "decimal point"),
        ("[models.a]\nr = nan", "[models.a]: PellaTomlinson: r: nan is not possible"),
        ('[models.a]\nkind = "Pella"', "there is no kind 'Pella'"),
        ("[models.a]\nq = { Survey = 1 }", "Did you mean 'survey'"),
        ("[models.a]\nshape = 2\ngrid = { shape = [1, 2] }", "differ in shape"),
        ("[models.a]\ngrid = true", 'must be "standard"'),
        (DELAY, "'natural_mortality' is required"),
        ("[fit]\ndraws = 1", "[fit]: draws must be"),
        ("[fit]\nseed = 1", "top of the file"),
        ("[hindcast]\npeels = [40]", "[hindcast]: Each of peels"),
        ("[hindcast]\npeels = 1:5", "as [1, 2, 3]"),
        ("[advice]\nprobability = 60", "[advice]: probability must be"),
        ("[advice]\nyear = 2040", "from 2021 to 2030"),
        ("[advice.scenarios]\nshort = [1, 2]", "no catch for 2023"),
        ('[advice.scenarios]\nf = { kind = "ConstantF" }', "needs 'f'"),
        (f"{TWO}[advice]\nweights = {{ c = 1 }}", "no model 'c'"),
        (f"{TWO}[advice]\nweights = {{ a = 1 }}", "No weight is given for b"),
        (
            f'[models.a]\n{DELAY}natural_mortality = 0.3\nmortality = "baranov"\n'
            '[advice.scenarios]\nf = { kind = "ConstantF", f = 0.1 }',
            "absolute F",
        ),
    ],
)
def test_a_mistake_is_placed_and_explained(write_assessment, text, message):
    with pytest.raises(bf.InputError, match=rf"(?s)^study\.toml.*{re.escape(message)}"):
        read_assessment(write_assessment(text))


def test_stacking_needs_a_hindcast(write_assessment):
    assert read_assessment(write_assessment(TWO, "hindcast = false")).advice.weights == "equal"
    with pytest.raises(bf.InputError, match="needs a hindcast"):
        read_assessment(write_assessment(f'{TWO}[advice]\nweights = "best"', "hindcast = false"))


def test_catch_alone_needs_a_prior_on_status_and_has_no_hindcast(tmp_path, stock):
    stock.total_catch.to_dataframe("catch").to_csv(tmp_path / "catch.csv")
    path, data = tmp_path / "study.toml", '[data]\ncatch = "catch.csv"\n'
    path.write_text(data)
    with pytest.raises(bf.InputError, match="no index"):
        read_assessment(path)
    path.write_text(data + '[models.a]\ndepletion_prior = { 2020 = "Beta(4, 6)" }')
    found = read_assessment(path)
    assert found.hindcast is None and found.notes[0].startswith("No hindcast was run")


def test_the_forms_of_variation_are_written_as_in_python(write_assessment):
    text = """
        [models.moving]
        kind = "PellaTomlinson.continuous"
        r = "RandomWalk(r_prior('medium'), sd=0.1)"
        k = "Regimes({1900: LogNormal(9000, cv=0.3), 2010: None})"
        q = { survey = "Trend(rate=Normal(0.01, 0.01))" }
        reference_years = "2010+"
    """
    expected = bf.PellaTomlinson.continuous(
        r=bf.RandomWalk(bf.r_prior("medium"), sd=0.1),
        k=bf.Regimes({1900: bf.LogNormal(9000, cv=0.3), 2010: None}),
        q={"survey": bf.Trend(rate=bf.Normal(0.01, 0.01))},
        reference_years="2010+",
    )
    assert read_assessment(write_assessment(text)).models == {"moving": expected}


@pytest.mark.filterwarnings("ignore::bayesfish.DataWarning")
def test_f_is_a_state_if_that_is_asked_for_or_a_catch_is_missing(tmp_path):
    rows = [f"{2000 + i},{100 + i},{2 - i / 20}" for i in range(15)]
    (path := tmp_path / "stock.csv").write_text("\n".join(["year,catch,cpue", *rows]))
    continuous = bf.PellaTomlinson.continuous
    assert assessment_from(path, {}).models == {"schaefer": bf.PellaTomlinson()}
    asked = assessment_from(path, {"continuous": True, "shape": "fox"})
    assert asked.models == {"fox": continuous(shape="fox")}
    path.write_text(path.read_text().replace(",105,", ",,"))
    gap = {"estimate_missing_catch": True}
    assert assessment_from(path, gap).models == {"schaefer": continuous()}
    assert assessment_from(path, gap | {"r": "0.3"}).models == {"schaefer": continuous(r=0.3)}
