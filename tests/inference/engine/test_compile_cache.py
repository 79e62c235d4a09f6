"""Compiled code that was damaged on disk is rebuilt."""

import subprocess
import sys

import numpy as np
import pymc as pm
import pytest
from pytensor.link.numba import cache as pytensor_cache

from bayesfish.inference.engine import compile_cache, compiled_density, program_density


def flipped(content):
    changed = bytearray(content)
    changed[len(changed) // 2] ^= 4
    return bytes(changed)


def doubled(x):
    return 2 * x


@pytest.fixture
def compute(tmp_path, monkeypatch):
    """Compile or load a density and a C function, as a new process with its own cache would."""
    monkeypatch.setattr(compile_cache, "FOLDER", tmp_path)
    monkeypatch.setattr(pytensor_cache, "NUMBA_CACHE_PATH", tmp_path)
    monkeypatch.setattr(compile_cache, "getsource", lambda module: "")
    monkeypatch.setattr(doubled, "__module__", compile_cache.__name__)

    def compute():
        monkeypatch.setattr(compiled_density, "_compiled", {})
        compile_cache._note_damage.cache_clear()
        with pm.Model() as model:
            pm.Normal("x")
        gradient = program_density.density_of(model)(np.array([3.0]))[1]
        function = compile_cache.stored_cfunc.__wrapped__("float64(float64)", doubled)
        return gradient.item(), function.ctypes(4)

    return compute


def test_damaged_files_are_rebuilt_with_a_note_and_then_used_again(compute, tmp_path, recwarn):
    assert compute() == (-3, 8) and not recwarn
    for pattern in ("*.nbc", "*.nbi"):
        for damage in (lambda content: content[: len(content) // 2], lambda content: b"", flipped):
            for file in tmp_path.glob(pattern):
                file.write_bytes(damage(file.read_bytes()))
            with pytest.warns(UserWarning, match="damaged, and is being rebuilt") as notes:
                assert compute() == (-3, 8)
            assert len(notes) == 1
    before = compiled_density.compilations()
    assert compute() == (-3, 8) and compiled_density.compilations() == before and not recwarn


def test_a_folder_that_cannot_be_written_only_costs_a_compilation(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(compile_cache, "FOLDER", tmp_path / "file" / "folder")
    assert compile_cache.cfunc("float64(float64)", doubled, "key").ctypes(4) == 8


def test_a_kernels_fit_imports_none_of_the_slow_packages():
    script = (
        "import sys, pandas as pd, bayesfish as bf;"
        "t = pd.DataFrame({'year': range(2001, 2013), 'catch': 9.0, 'cpue': range(30, 18, -1)});"
        "bf.fit(bf.PellaTomlinson(), bf.read_stock(t), draws=20, tune=20, retries=0);"
        "print(*{'pymc', 'pytensor', 'arviz', 'matplotlib', 'scipy.stats'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert not done.stdout.split()
