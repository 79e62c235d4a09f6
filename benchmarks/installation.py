"""Install bayesfish as a user would, outside the checkout, and run all that it ships.

    python benchmarks/installation.py FOLDER [--sources wheel git]

It needs uv, and takes about ten minutes for each source. A wheel is built from the files
as they are, and git installs the last commit. A study runs one replicate. It exits with 1 if a
command fails or writes no report.
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path

from bayesfish.workflow.examples import examples

ROOT = Path(__file__).resolve().parents[1]
NOT_CONVERGED = 3


def install(source: str, folder: Path) -> Path:
    """Make a new environment that holds only the package and what it asks for."""
    subprocess.run(
        ["uv", "venv", "--quiet", "--python", sys.executable, folder / "env"], check=True
    )
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run(["uv", "build", "--quiet", "--out-dir", folder, ROOT], check=True)
        package = str(next(folder.glob("*.whl")))
    python = folder / "env/bin/python"
    subprocess.run(["uv", "pip", "install", "--quiet", "--python", python, package], check=True)
    return python.with_name("bayesfish")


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
    print(f"{folder.name:<6}{kind:<20}{time.perf_counter() - began:5.0f} s  {verdict}", flush=True)
    return good


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sources", nargs="+", choices=("wheel", "git"), default=["wheel", "git"])
    given, results = parser.parse_args(), []
    for source in given.sources:
        folder = given.folder.resolve() / source
        folder.mkdir(parents=True)
        program = install(source, folder)
        results += [works(program, kind, folder) for kind in ("demo", *examples())]
    return not all(results)


if __name__ == "__main__":
    sys.exit(main())
