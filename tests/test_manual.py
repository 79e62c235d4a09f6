"""Every Python example of the manual and the README, run on simulated data under its file names."""

import re
import shutil
import sys
import tomllib
import warnings
from pathlib import Path
from types import ModuleType

import matplotlib.pyplot
import pandas as pd
import pytest

import bayesfish as bf
from bayesfish.workflow.reader import read_assessment

ROOT = Path(__file__).parents[1]
PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
AGE_TABLES = ("catch", "index", "biology", "catch_ages", "index_ages")
GROWTH = {"growth_slope": 0.726, "recruit_weight": 2.146, "prerecruit_weight": 0.4}


def blocks(page, language="py(?:thon)?"):
    return re.findall(f"```{language}\n(.*?)```", PAGES[page].read_text("utf-8"), re.DOTALL)


def copy(kind, **names):
    for path in bf.example(kind).glob("*.csv"):
        shutil.copy(path, names.get(path.stem, path.name))


def production(*fitted):
    """Write the tables in each layout that the pages name, and return the usual variables."""
    copy("production")
    catch, index = (pd.read_csv(f"{name}.csv", comment="#") for name in ("catch", "index"))
    for name, column in (("cpue", "value"), ("se", "se")):
        index.pivot(index="year", columns="index", values=column).to_csv(f"{name}.csv")
    with pd.ExcelWriter("one_table.xlsx") as book:
        catch.to_excel(book, sheet_name="catch", index=False)
        index.to_excel(book, sheet_name="index", index=False)
    stock, model = bf.read_stock(catch=catch, index=index), bf.PellaTomlinson(shape="fox")
    delay = bf.DelayDifference(natural_mortality=0.3, **GROWTH)
    scope = {"stock": stock, "model": model, "delay_difference": delay}
    if "fit" in fitted:
        scope["fit"] = bf.fit(model, stock, seed=1)
    if "test" in fitted:
        scope["test"] = bf.hindcast({"fox": scope["fit"], "dd": delay}, peels=5, horizons=5)
        scope |= scope["test"].fits
    return scope


def ages(shared, fitted=False):
    copy("age-structured", port_samples="port.csv")
    if shared:
        shutil.copy(shared / "age/asap_example/asap_simple.dat", "haddock.dat")
        shutil.copytree(
            shared / "age/north_sea_cod", "north_sea_cod", copy_function=shutil.copyfile
        )
    stock = bf.read_stock(**{name: f"{name}.csv" for name in AGE_TABLES})
    scope = {"stock": stock, "catch": stock.catch, "index": stock.index}
    return scope | ({"fit": bf.fit(bf.AgeStructured(), stock, seed=1)} if fitted else {})


def seasons():
    copy("depletion", seasons="weeks.csv", start_biomass="assessed.csv")
    return {}


def market():
    copy("vpa")
    return {}


def cluster(request):
    """Stand a cluster on this machine in for SLURM's."""
    from distributed import LocalCluster

    class Slurm(LocalCluster):
        def __init__(self, **resources):
            local = {"host": "127.0.0.1", "dashboard_address": None}
            super().__init__(n_workers=1, threads_per_worker=1, **local)
            request.addfinalizer(self.close)

        def scale(self, n=None, jobs=None):
            return super().scale(1 if jobs else n)

    module = ModuleType("dask_jobqueue")
    module.SLURMCluster = Slurm
    request.getfixturevalue("monkeypatch").setitem(sys.modules, module.__name__, module)
    scope = production()
    known = bf.PellaTomlinson(r=0.3, k=5e5, q=1e-5)
    truth, estimators = bf.OperatingModel(known, scope["stock"]), {"fox": scope["model"]}
    return {"truth": truth, "estimators": estimators}


def shared(request):
    return request.getfixturevalue("shared_data")


SETTINGS = {
    "advice": lambda request: production("fit"),
    "age-data": lambda request: ages(shared(request)),
    "age-structured": lambda request: ages(shared(request)),
    "cohort": lambda request: market(),
    "coming-from": lambda request: ages(shared(request)) | production(),
    "depletion": lambda request: seasons(),
    "diagnostics": lambda request: (
        {"fit_by_age": ages(None, fitted=True)["fit"]} | production("fit")
    ),
    "interim-year": lambda request: production("fit"),
    "report": lambda request: production("fit", "test"),
    "sample-size": lambda request: ages(None),
    "scenarios": lambda request: ages(None, fitted=True),
    "state-space": lambda request: ages(shared(request)),
    "workers": cluster,
}


@pytest.mark.manual
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_the_examples_run(page, request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.pyplot.switch_backend("agg")
    with warnings.catch_warnings(action="ignore", category=bf.DataWarning):
        scope = SETTINGS.get(page, lambda request: production())(request)
        scope |= {"bf": bf, "__name__": __name__}
        given = dict(scope)
        for block in blocks(page):
            # A study's size changes nothing that could break it.
            exec(re.sub(r"replicates=\d+", "replicates=3", block), scope)
    matplotlib.pyplot.close("all")
    if "client" in scope:
        scope["client"].close()
    assert any(value is not given.get(name) for name, value in scope.items() if name[0] != "_")


@pytest.mark.filterwarnings("ignore::bayesfish.DataWarning")
def test_the_assessment_files_in_the_manual_are_valid(shared_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ages(shared_data), production()
    whole, from_asap, scenarios = blocks("command-line", "toml")
    three_years = f"{whole.partition('[hindcast]')[0]}[advice]\nyears = 3\n{scenarios}"
    for text in (whole, from_asap, three_years):
        Path("assessment.toml").write_text(text, encoding="utf-8")
        found = read_assessment(Path("assessment.toml"))
        assert len(found.models) > len(tomllib.loads(text)["models"])
