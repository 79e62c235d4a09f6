import pytest

import bayesfish as bf
from bayesfish.inference import batch
from bayesfish.inference.batch import Job, Store, checked_sampler, fit_each

MODEL = bf.PellaTomlinson()


@pytest.fixture
def run(stock, tmp_path, monkeypatch):
    """Fit one job through a store, and say whether the sampler was called."""
    calls = []
    monkeypatch.setattr(batch, "fit", lambda *a, **k: calls.append(1) or bf.fit(*a, **k))

    def run(model=MODEL, data=stock, seed=1, **sampler):
        calls.clear()
        settings = checked_sampler({"draws": 10, "tune": 30, "retries": 0} | sampler, data)
        ((_, fit),) = fit_each({"a": Job("a", model, data, seed)}, settings, tmp_path)
        assert isinstance(fit, bf.Fit)
        return bool(calls)

    return run


def test_a_stored_fit_is_used_only_if_nothing_has_changed(run, stock, monkeypatch):
    assert run() and not run()
    index = stock.index.copy()
    index[0, 3] *= 1.000001
    assert run(data=bf.Stock(stock.catch, index))
    assert run(data=bf.Stock(stock.catch, stock.index, stock.se + 0.1))
    assert run(model=MODEL.replace(r=bf.LogNormal(0.25, log_sd=0.61)))
    assert run(seed=2)
    assert run(tune=31)
    assert not run(data=bf.Stock(stock.catch, stock.index, name="Renamed"))
    monkeypatch.setattr(batch, "installation", lambda parts: "edited")
    assert run()


def test_a_damaged_stored_fit_is_made_again(run, tmp_path):
    run()
    next(tmp_path.glob("*.nc")).write_bytes(b"cut short")
    assert run() and not run()


def test_pruning_leaves_the_users_files(run, stock, tmp_path):
    run()
    (tmp_path / "mine.nc").touch()
    Store(tmp_path).prune()
    assert [path.name for path in tmp_path.iterdir()] == ["mine.nc"]
