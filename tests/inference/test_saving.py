import dataclasses
from pathlib import Path

import h5netcdf
import numpy as np
import pytest
import xarray as xr

import bayesfish as bf
from bayesfish.models.production import settings as pella_tomlinson


@pytest.fixture
def path(fitted, tmp_path):
    fitted.save(tmp_path / "fit.nc")
    return tmp_path / "fit.nc"


def test_a_saved_fit_comes_back_whole(fitted, path):
    back = bf.load(path)
    assert (back.model, back.seed, back.history) == (fitted.model, fitted.seed, fitted.history)
    assert back.parameters == fitted.parameters
    assert back.data.equals(fitted.data) and back.data.simulated
    xr.testing.assert_equal(back.trace, fitted.trace)
    xr.testing.assert_identical(bf.project(back, 500), bf.project(fitted, 500))
    with xr.open_datatree(path) as plain:
        assert plain["posterior"]["msy"].attrs["units"] == "t"


def test_a_saved_fit_reports_the_priors_it_used_after_a_default_changes(path, monkeypatch):
    monkeypatch.setattr(pella_tomlinson, "_DEFAULT_R", bf.LogNormal(1, cv=0.1))
    assert bf.load(path).summary().loc["r", "prior"].startswith("LogNormal(0.25,")


def test_a_damaged_file_is_named(path):
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(bf.InputError, match=r"fit\.nc is damaged"):
        bf.load(path)


def test_one_changed_number_is_noticed(fitted, path):
    content, number = path.read_bytes(), fitted.draws["msy"][7].tobytes()
    path.write_bytes(content.replace(number, (fitted.draws["msy"][7] * 2).tobytes()))
    with pytest.raises(bf.InputError, match="damaged or edited"):
        bf.load(path)


def test_a_newer_format_asks_for_an_upgrade(path):
    with h5netcdf.File(path, "a") as file:
        file.attrs["bayesfish_format"] = 99
    with pytest.raises(bf.InputError, match="Upgrade"):
        bf.load(path)


def test_a_failed_save_leaves_the_earlier_file(fitted, path, monkeypatch):
    def full_disk(scratch, content):
        scratch.write_text("half")
        raise OSError(28, "No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr(Path, "write_bytes", full_disk)
    with pytest.raises(bf.InputError, match="No space"):
        fitted.save(path)
    assert list(path.parent.iterdir()) == [path] and path.read_bytes() == before


@pytest.mark.parametrize("kind", ["PellaTomlinson", "DelayDifference"])
@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")
def test_fits_saved_by_earlier_releases_open_and_project(version, kind):
    """These files are short fits to simulated data. Never write them again: add new ones."""
    fit = bf.load(Path(__file__).parent / "saved" / f"format{version}-{kind}.nc")
    assert type(fit.model).__name__ == kind
    derived = fit.model.derive(fit.draws, fit.data) | fit.model.reference_points(
        fit.draws, fit.data
    )
    for variable in ("msy", "f", "q"):
        assert derived[variable] == pytest.approx(fit.draws[variable])
    assert "r_hat" in fit.summary()
    assert bf.strategy_matrix(fit).green.shape == (9, 10)


@pytest.mark.parametrize("kind", ["PellaTomlinson", "DelayDifference", "AgeStructured"])
def test_a_fit_of_format_1_keeps_its_priors_and_reference_points_in_a_refit(kind, tmp_path):
    fit = bf.load(Path(__file__).parent / "saved" / f"format1-{kind}.nc")
    fit.save(tmp_path / "again.nc")
    for one in fit, bf.load(tmp_path / "again.nc"):
        now = {p.label: p.describe().removesuffix(" (default)") for p in fit.parameters}
        refit = one.model.parameters(one.data)
        assert {p.label: p.describe().removesuffix(" (default)") for p in refit} == now
        b_msy = one.model.reference_points(one.draws, one.data)["b_msy"]
        assert b_msy == pytest.approx(fit.draws["b_msy"], rel=1e-4)


@pytest.mark.parametrize(
    "name", ["format1-AgeStructured", "format1-VPA", "format1-LPA", "format2-AgeStructured"]
)
@pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")
def test_saved_fits_by_age_or_length_still_follow_their_dynamics(name):
    fit = bf.load(Path(__file__).parent / "saved" / f"{name}.nc")
    model, draws, data, year = fit.model, fit.draws, fit.data, int(fit.data.years[-2])
    assert type(model).__name__ in name
    fishing, error = model.past_fishing(draws, data, year), np.zeros(len(draws["msy"]))
    step = model.step(draws, data, model.state(draws, data, year), fishing, error)
    assert step.f == pytest.approx(draws["f"][:, -2])
    assert step.state["numbers"][:, -1] == pytest.approx(draws["numbers"][:, -1, -1], rel=1e-4)
    assert bf.strategy_matrix(fit).green.shape == (9, 10)


@pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")
def test_a_saved_fit_to_seasons_still_gives_its_catch_limit():
    fit = bf.load(Path(__file__).parent / "saved" / "format1-Depletion.nc")
    limit = bf.catch_limit(fit, 0.3)
    assert limit.draws["limit"].values == pytest.approx(0.3 * fit.draws["biomass"][:, -1])
    assert bf.escapement_matrix(fit, share=0.5).table.size
    assert bf.kobe(fit).probabilities.sum() == pytest.approx(1)


@pytest.mark.parametrize("name", ["fitted", "age_fitted", "season_fit", "pollock"])
def test_a_compact_file_gives_the_whole_fit_back(name, request, tmp_path):
    fit = request.getfixturevalue(name)
    fit.save(tmp_path / "whole.nc")
    fit.save(tmp_path / "compact.nc", compact=True)
    whole, compact = (bf.load(tmp_path / f"{form}.nc") for form in ("whole", "compact"))
    assert compact.trace.identical(whole.trace)
    assert list(compact.posterior) == list(whole.posterior)
    sizes = [(tmp_path / f"{form}.nc").stat().st_size for form in ("whole", "compact")]
    assert fit.is_bootstrap or sizes[1] < sizes[0] / 2


def test_a_compact_file_keeps_what_would_not_come_back_the_same(fitted, tmp_path):
    tree = fitted.trace.copy(deep=True)
    tree["posterior"]["f"].values[0, 0, 0] = 7
    dataclasses.replace(fitted, trace=tree).save(tmp_path / "fit.nc", compact=True)
    assert bf.load(tmp_path / "fit.nc").trace.equals(tree)


@pytest.mark.parametrize(
    "whole", ["2-PellaTomlinson", "2-DelayDifference", "2-AgeStructured", "1-Depletion"]
)
def test_a_compact_file_of_format_3_still_gives_what_it_was_made_from(whole):
    folder = Path(__file__).parent / "saved"
    compact, source = (bf.load(folder / f"format{name}.nc") for name in (f"3{whole[1:]}", whole))
    assert list(compact.trace.children) == list(source.trace.children)
    for name, group in source.trace.children.items():
        xr.testing.assert_allclose(compact.trace[name].to_dataset(), group.to_dataset(), rtol=1e-9)
