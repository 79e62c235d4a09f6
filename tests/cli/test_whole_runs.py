"""What must hold from one end of a run to the other: names, interruptions and saved fits."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import openpyxl
import pandas as pd
import psutil
import pytest
import xarray as xr
from matplotlib.text import Text

import bayesfish as bf
from bayesfish.plots.drawing import text
from bayesfish.reporting import blocks
from bayesfish.workflow.reader import read_assessment
from bayesfish.workflow.run import run

NAMES = ["=1+1", "<script>", "$x_1$", "../a", "メバチ"]
posix = pytest.mark.skipif(os.name != "posix", reason="it uses signals and limits of POSIX")


def test_awkward_names_stay_plain_text_and_missing_glyphs_are_reported_once(
    stock, tmp_path, monkeypatch
):
    index = stock.index.sel(series="longline").to_series()
    pd.DataFrame(dict.fromkeys(NAMES, index)).to_csv(tmp_path / "index.csv")
    stock.total_catch.to_series().to_csv(tmp_path / "catch.csv")
    tables = "retrospective = false\n"
    tables += '[data]\ncatch = "catch.csv"\nindex = "index.csv"\nname = "<script>"\n'
    tables += '[models."../a"]\n[models."=1+1"]\nshape = "fox"\n[hindcast]\npeels = [2]\n'
    tables += (
        '[fit]\nchains = 1\ndraws = 50\ntune = 60\nretries = 0\n[advice.scenarios]\n"=1+1" = 9'
    )
    (tmp_path / "a.toml").write_text(tables, encoding="utf-8")
    drawn = []
    monkeypatch.setattr(blocks, "_svg", lambda figure: drawn.extend(figure.findobj(Text)) or b"")
    monkeypatch.setattr(text, "_fallback", lambda character: None)
    monkeypatch.setattr(text, "_reported", set())
    with pytest.warns(UserWarning, match="No installed font") as raised:
        page = run(read_assessment(tmp_path / "a.toml"), out := tmp_path / "out", False).page
    assert sum("No installed font" in str(one.message) for one in raised) == 1

    html = page.read_text(encoding="utf-8")
    assert "<script" not in html and "&lt;script&gt;" in html and "メバチ" in html
    assert set(NAMES[:4]) <= {item.get_text() for item in drawn}
    assert not any(item.get_parse_math() for item in drawn if "$" in item.get_text())
    assert sorted(path.name for path in (out / "fits").iterdir()) == ["=1_1.nc", "a.nc"]
    assert {path.name for path in tmp_path.iterdir()} == {"a.toml", "catch.csv", "index.csv", "out"}
    for path in (out / "tables").iterdir():
        cells = pd.read_csv(path, header=None, dtype=str).stack().dropna()
        assert not cells.str.startswith("=").any(), path.name
    assert list(bf.read_stock(out / "tables/data.csv").series) == NAMES
    book = openpyxl.load_workbook(out / "tables.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert set(NAMES) <= {cell.value for cell in cells}
    assert not any(cell.data_type == "f" for cell in cells)
    status = pd.read_excel(out / "tables.xlsx", "status", engine="openpyxl")
    pd.testing.assert_frame_equal(status, pd.read_csv(out / "tables/status.csv"), check_dtype=False)
    with xr.open_datatree(out / "fits/a.nc") as plain:
        assert plain["posterior"]["series"].values.tolist() == NAMES


@posix
def test_in_a_new_process_a_saved_fit_does_all_and_survives_a_full_disk(fitted, tmp_path):
    fitted.save(tmp_path / "fit.nc")
    before = (tmp_path / "fit.nc").read_bytes()
    script = """
import resource, signal
import bayesfish as bf

fit = bf.load("fit.nc")
test = bf.hindcast(fit, peels=2, chains=1, draws=50, tune=50, retries=0)
bf.report(fit, "page.html", hindcast=test)
print(repr(float(bf.project(fit, 500)["biomass"].sum())))
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
try:
    fit.save("fit.nc")
except bf.InputError as error:
    print(error)
"""
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    total, refusal = done.stdout.splitlines()
    assert float(total) == float(bf.project(fitted, 500)["biomass"].sum())
    assert "Cannot write" in refusal and (tmp_path / "fit.nc").read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fit.nc", "page.html"]


@posix
@pytest.mark.parametrize("workers", ["1", "2"])
def test_ctrl_c_stops_the_sampling_promptly_and_spares_earlier_output(
    fitted, write_assessment, tmp_path, workers
):
    (out := tmp_path / "out").mkdir()
    (out / "report.html").write_text("earlier")
    path = write_assessment('[models.a]\n[models.b]\nshape = "fox"\n[fit]\ntune = 1000000')
    script = "import signal; signal.signal(2, signal.default_int_handler); "
    script += "from bayesfish.cli import main; main()"
    command = [sys.executable, "-c", script, "run", path, "--out", out, "--workers", workers]
    child = psutil.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)
    try:
        while not _sampling(child):
            assert child.poll() is None
            time.sleep(0.2)
        others = child.children(recursive=True)
        os.killpg(child.pid, signal.SIGINT)
        assert "Stopped" in child.communicate(timeout=10)[1] and child.returncode == 130
        alive = psutil.wait_procs(others, timeout=5)[1]
        assert set(_of_each(alive, psutil.Process.status)) <= {psutil.STATUS_ZOMBIE}
    finally:
        if child.poll() is None:
            os.killpg(child.pid, signal.SIGKILL)
    assert (out / "report.html").read_text() == "earlier"


def _sampling(process):
    """Say whether a thread other than a process's first has worked for a second, as chains do."""
    family = [process, *process.children(recursive=True)]
    later = _of_each(family, lambda one: [t.user_time for t in one.threads() if t.id != one.pid])
    return any(seconds > 1 for threads in later for seconds in threads)


def _of_each(processes, question):
    """Yield the answers of those processes that have not ended in the meantime."""
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            yield question(process)


def test_a_child_that_has_just_ended_is_not_taken_for_a_sampler(monkeypatch):
    ended = psutil.Popen([sys.executable, "-c", ""])
    ended.wait()
    monkeypatch.setattr(ended, "children", lambda recursive: [ended])
    assert not _sampling(ended)
