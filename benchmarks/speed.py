"""bayesfish beside JAGS and plain PyMC, and its time and memory as a whole process.

Run from the checkout with nothing else running, with JAGS on the PATH and the data in
../shared/data. It takes about an hour, and exits with 1 if a target is missed.

    python benchmarks/speed.py [--seeds 3] [--only biomass programs laplace scaling …]
"""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tarfile
import time
from collections.abc import Iterator, Sequence
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from production_stocks import STOCKS
from speed_cases import case
from speed_programs import engines, laplace, state_space
from speed_sampling import projection_share, side_by_side
from speed_scaling import of_state_space, scaling

import bayesfish as bf

# Two samples of one posterior pass this in all but a few runs in a thousand.
LARGEST_GAP = 4.0
ROOT, RELEASE = Path(__file__).resolve().parents[1], "67a5835"


class Figure(NamedTuple):
    """A measured value, its target (``"≥"`` or ``"≤"``, and a number), and what lies behind it."""

    measure: str
    value: float
    side: str = ""
    target: float = 0.0
    detail: str = ""

    @property
    def missed(self) -> bool:
        met = {"≥": self.value >= self.target, "≤": self.value <= self.target, "": True}
        return not met[self.side]


class Process(NamedTuple):
    seconds: float
    compilations: int
    gigabytes: float


def process(task: str, name: str, **environment: str) -> Process:
    """Run a user's script from start to end, with Python's bytecode kept as pip would keep it."""
    environment |= {"PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, str(Path(__file__).with_name("speed_cases.py")), task, name]
    began = time.perf_counter()
    done = subprocess.run(command, env=os.environ | environment, stdout=subprocess.PIPE, check=True)
    seconds = time.perf_counter() - began
    converged, compilations, gigabytes = map(float, done.stdout.split())
    if not converged:
        print(f"A fit in '{task} {name}' did not converge.")
    return Process(seconds, int(compilations), gigabytes)


def first_run(name: str, source: Path) -> float:
    """Fit with nothing compiled yet, and with no C compiler or any other program on the PATH."""
    with TemporaryDirectory() as folder:
        empty = {"PATH": folder, "NUMBA_CACHE_DIR": folder}
        empty |= {"PYTENSOR_FLAGS": f"base_compiledir={folder}", "PYTHONPATH": str(source)}
        return process("fit", name, **empty).seconds


def paired(name: str, found: dict[str, float], target: float) -> Iterator[Figure]:
    detail = (
        "{ours:.0f} against {peer:.3g} a second; the worst seed has {least:.3g} times; "
        "divergences {ours_divergences} and {peer_divergences}"
    ).format(**found)
    yield Figure(
        f"{name}: ESS per CPU second, over the peer's", found["ratio"], "≥", target, detail
    )
    yield Figure(f"{name}: gap between posteriors, in MC errors", found["gap"], "≤", LARGEST_GAP)


def _beside_jags(name: str, seeds: Sequence[int]) -> dict[str, float]:
    if shutil.which("jags") is None:
        sys.exit("JAGS is not on the PATH. Install it, or leave out 'biomass' and 'waiting'.")
    return side_by_side(name, seeds)


def biomass(seeds: Sequence[int]) -> Iterator[Figure]:
    for name, target in (("bigeye", 40), ("swordfish", 40), ("delay", 10)):
        yield from paired(name, _beside_jags(name, seeds), target)


def waiting(seeds: Sequence[int]) -> Iterator[Figure]:
    """Time whole processes, once compiled, against what JAGS needs for one converged fit."""
    jags = _beside_jags("bigeye", seeds)["peer_seconds_to_400"]
    for name in ("delay", "bigeye"):
        process("fit", name)
    seconds = sum(process("fit", "bigeye").seconds for _ in seeds) / len(seeds)
    detail = f"{seconds:.2f} s against {jags:.1f} s"
    yield Figure("bigeye: JAGS over our whole process", jags / seconds, "≥", 6, detail)
    run = process("candidates", "delay")
    detail = f"{run.seconds:.0f} s"
    yield Figure("57 fits, in JAGS fits of bigeye", run.seconds / jags, "≤", 2.5, detail)
    yield Figure("57 fits: compilations", run.compilations, "≤", 0)


def first_fits(seeds: Sequence[int]) -> Iterator[Figure]:
    """Set each model's first fit on a machine beside that of the first release."""
    with TemporaryDirectory() as folder:
        command = ["git", "-C", str(ROOT), "archive", RELEASE, "bayesfish"]
        archive = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        for source in (ROOT, Path(folder)):
            compileall.compile_dir(source / "bayesfish", quiet=1)
        for name in ("bigeye", "delay", "seasons", "haddock"):
            now, then = first_run(name, ROOT), first_run(name, Path(folder))
            measure, detail = (
                f"{name}: first fit, over {RELEASE}'s",
                f"{now:.1f} s against {then:.1f} s",
            )
            yield Figure(measure, now / then, "≤", 0.7, detail)


def stored(seeds: Sequence[int]) -> Iterator[Figure]:
    """Run the 19 candidates from a file, and weigh the folder."""
    run = process("folder", "delay")
    yield Figure(
        "57 fits with their report: GB on disk", run.gigabytes, "≤", 0.25, f"{run.seconds:.0f} s"
    )


def peels(seeds: Sequence[int]) -> Iterator[Figure]:
    """Time haddock's retrospective beside its full fit, once compiled."""
    model, data = case("haddock")
    bf.fit(model, data, seed=0)
    full = back = 0.0
    for seed in seeds:
        began = time.perf_counter()
        fit = bf.fit(model, data, seed=seed)
        middle, result = time.perf_counter(), bf.retrospective(fit)
        full, back = full + middle - began, back + time.perf_counter() - middle
        if not result.converged:
            print(f"A fit with seed {seed} did not converge.")
    detail = f"{back / len(seeds):.1f} s against {full / len(seeds):.1f} s"
    yield Figure("haddock: five peels, in full fits", back / full, "≤", 3.5, detail)


def programs(seeds: Sequence[int]) -> Iterator[Figure]:
    for name in ("bigeye", "swordfish", "delay", "seasons", "haddock"):
        # The slow ones have one seed.
        own = seeds[:1] if name in ("delay", "haddock") else seeds
        has_target = name not in ("delay", "seasons")
        found = engines(name, own, with_pymc=name != "delay")
        for other, target in (("pymc", 4), ("kernel", 0.1)):
            if other in found:
                detail = f"{found['program']:.3g} against {found[other]:.3g} a second; divergences "
                detail += f"{found['program_divergences']} and {found[f'{other}_divergences']}"
                ratio = found["program"] / found[other]
                yield Figure(
                    f"{name}: program engine over {other}", ratio, "≥" * has_target, target, detail
                )
        yield Figure(
            f"{name}: gap between the engines, in MC errors", found["gap"], "≤", LARGEST_GAP
        )


def approximations(seeds: Sequence[int]) -> Iterator[Figure]:
    for name in (*STOCKS, "haddock"):
        found = laplace(name)
        detail = (
            "{laplace:.1f} s against {program:.1f} s, and {kernel:.1f} s by kernel; k {k:.2f}; log "
            "B/Bmsy is {shift:+.2f} SD off, {width:.2f} times as wide; unconverged: {unconverged}"
        ).format(**found)
        share = found["laplace"] / found["program"]
        yield Figure(f"{name}: Laplace over the program's MCMC", share, "≤", 0.5, detail)


def cod(seeds: Sequence[int]) -> Iterator[Figure]:
    found = state_space(seeds[0])
    detail = (
        "{ours:.3g} against {pymc:.3g} a second; divergences {divergences} and {pymc_divergences}"
    )
    ratio = found["ours"] / found["pymc"]
    yield Figure("cod: program engine over pymc", ratio, "≥", 5, detail.format(**found))
    yield Figure("cod: CPU minutes to a converged fit", found["seconds"] / 60, "≤", 5)
    run = process("report", "cod")
    yield Figure("cod: fit and report, GB", run.gigabytes, "≤", 3, f"{run.seconds:.0f} s")
    small, large = of_state_space()
    measure = "state-space: gradient with ten times the years"
    yield Figure(measure, large / small, "≤", 12, f"from {small:.0f} µs")


def gradients(seeds: Sequence[int]) -> Iterator[Figure]:
    for row in scaling():
        measure = "{model}: gradient with ten times the {ten times}".format(**row)
        target = 10.5 if row["ten times"] == "years" and "age" in row["model"].lower() else 12
        yield Figure(measure, row["ratio"], "≤", target, f"from {row['µs']:.1f} µs")


def projection(seeds: Sequence[int]) -> Iterator[Figure]:
    for name in ("bigeye", "delay", "haddock"):
        found = projection_share(name)
        detail = f"{found['seconds']:.2f} s"
        yield Figure(f"{name}: projection over sampling", found["share"], "≤", 0.2, detail)


def memory(seeds: Sequence[int]) -> Iterator[Figure]:
    for name, target in (("bigeye", 1), ("haddock", 3)):
        run = process("report", name)
        yield Figure(
            f"{name}: fit and report, GB", run.gigabytes, "≤", target, f"{run.seconds:.0f} s"
        )


def main() -> int:
    parts = {"biomass": biomass, "programs": programs, "laplace": approximations}
    parts |= {"waiting": waiting, "first": first_fits, "stored": stored, "peels": peels}
    parts |= {"cod": cod, "scaling": gradients}
    parts |= {"projection": projection, "memory": memory}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="use the seeds from 1 to this")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    given, missed = parser.parse_args(), False
    for part in given.only:
        for figure in parts[part](range(1, given.seeds + 1)):
            target = f"{figure.side} {figure.target:g}" if figure.side else ""
            line = f"{figure.measure:<62}{figure.value:8.3g}  {target:<6}"
            print(line, "MISSED" * figure.missed, figure.detail, flush=True)
            missed |= figure.missed
    return missed


if __name__ == "__main__":
    sys.exit(main())
