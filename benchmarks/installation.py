"""Install bayesfish as a user would, outside the checkout, and run all that it ships.

    python benchmarks/installation.py FOLDER [--sources wheel git lowest]

It needs uv, and takes about ten minutes for each source. A wheel is built from the files
as they are, and git installs the last commit. The source "lowest" is the wheel with each dependency
at its lower bound, and there the tests of workbooks, encodings, saved fits and workers run too.
A study runs one replicate. It exits with 1 if a command fails or writes no report, or if a lower
bound cannot be installed.
"""

import argparse
import os
import re
import subprocess
import sys
import time
import tomllib
from pathlib import Path

from bayesfish.workflow.examples import examples

ROOT = Path(__file__).resolve().parents[1]
NOT_CONVERGED = 3
SOURCES = ("wheel", "git", "lowest")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
# They use what no built-in assessment does.
TESTS = ("data/tables/test_forms.py", "inference/test_saving.py", "simulation/test_workers.py")
TEST_TOOLS = ("pytest", "odfpy", "openpyxl", "xlwt")


def lower_bounds() -> list[str]:
    """Return each dependency, pinned to the lowest version that the package allows."""
    declared = PROJECT["project"]["dependencies"]
    return ["==".join(re.findall(r"(.+)>=([\d.]+)", line)[0]) for line in declared if ">=" in line]


def install(source: str, folder: Path) -> Path:
    """Make a new environment that holds only the package and what it asks for."""
    subprocess.run(
        ["uv", "venv", "--quiet", "--python", sys.executable, folder / "env"], check=True
    )
    package = f"git+{ROOT.as_uri()}"
    if source != "git":
        subprocess.run(["uv", "build", "--quiet", "--out-dir", folder, ROOT], check=True)
        package = str(next(folder.glob("*.whl")))
    python = folder / "env/bin/python"
    add(python, [package, *lower_bounds() * (source == "lowest")])
    return python.with_name("bayesfish")


def add(python: Path, packages: list[str]) -> None:
    subprocess.run(["uv", "pip", "install", "--quiet", "--python", python, *packages], check=True)


def passes_tests(python: Path) -> bool:
    """Run some of the tests, with the dependencies still at their lower bounds."""
    add(python, [*lower_bounds(), *TEST_TOOLS])
    tests = [f"tests/{name}" for name in TESTS]
    return not subprocess.call([python, "-m", "pytest", "--quiet", *tests], cwd=ROOT)


def works(program: Path, kind: str, folder: Path) -> bool:
    """Run the demo, or start an assessment and run it. Its output goes to a log beside it."""
    commands = [["init", kind, kind], ["run", f"{kind}/assessment.toml"]]
    if kind == "demo":
        commands = [["demo"]]
    commands[-1] += ["--out", f"{kind}/results", *["--replicates", "1"] * kind.startswith("study")]
    alone = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    began = time.perf_counter()
    with (folder / f"{kind}.log").open("w") as log:
        settings = {"cwd": folder, "env": alone, "stdout": log, "stderr": log}
        codes = [subprocess.call([program, *command], **settings) for command in commands]
    reported = (folder / kind / "results/report.html").is_file()
    good = reported and set(codes) <= {0, NOT_CONVERGED}
    verdict = "FAILED" if not good else "a fit did not converge" if any(codes) else "done"
    print(f"{folder.name:<7}{kind:<20}{time.perf_counter() - began:5.0f} s  {verdict}", flush=True)
    return good


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sources", nargs="+", choices=SOURCES, default=SOURCES)
    given, results = parser.parse_args(), []
    for source in given.sources:
        folder = given.folder.resolve() / source
        folder.mkdir(parents=True)
        program = install(source, folder)
        results += [works(program, kind, folder) for kind in ("demo", *examples())]
        if source == "lowest":
            results.append(passes_tests(program.with_name("python")))
    return not all(results)


if __name__ == "__main__":
    sys.exit(main())
