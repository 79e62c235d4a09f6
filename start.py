"""Set bayesfish up inside this folder, with nothing but Python, and run it.

python start.py demo        the demo; any other bayesfish command works too
python start.py notebooks   the worked assessments, in JupyterLab
python start.py test        the tests; further arguments go to pytest
python start.py script      a Python script, such as a benchmark, in the project's environment
python start.py lint        style, types and the direction of imports
python start.py docs        run the notebooks and the manual's examples, and build the site
"""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent
LINT = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]]
DOCS = [
    ["sphinx-build", "--fail-on-warning", "--jobs=2", "--conf-dir=docs", ".", "site"],
    ["pytest", "--numprocesses=2", "-m", "manual", "tests/test_manual.py"],
]
ON_WINDOWS_ARM = (
    "bayesfish's sampler, nutpie, is not built for Windows on ARM. Install the x86-64 Python, "
    "which Windows can emulate, and run this with it; or use Linux under WSL."
)


def find_uv() -> str:
    """Return uv, which provides the right Python and the packages. Install it if need be."""
    tools = ROOT / ".tools"
    programs = str(tools / ("Scripts" if os.name == "nt" else "bin"))
    found = shutil.which("uv", path=programs) or shutil.which("uv")
    if found is None:
        subprocess.run([sys.executable, "-m", "venv", str(tools)], check=True)
        pip = [str(Path(programs, "python")), "-m", "pip", "--disable-pip-version-check"]
        subprocess.run([*pip, "install", "--quiet", "uv"], check=True)
    return found or str(Path(programs, "uv"))


def main(arguments: "list[str]") -> int:
    if not arguments:
        print(__doc__)
        return 2
    if sysconfig.get_platform() == "win-arm64":
        print(ON_WINDOWS_ARM, file=sys.stderr)
        return 2
    run = [find_uv(), "run", "--project", str(ROOT)]
    if arguments[0] == "test":
        return subprocess.call([*run, "pytest", "--numprocesses=2", *arguments[1:]], cwd=ROOT)
    if arguments[0] == "script":
        return subprocess.call([*run, "python", *arguments[1:]])
    if arguments[0] == "lint":
        return max(subprocess.call([*run, *command], cwd=ROOT) for command in LINT)
    if arguments[0] == "docs":
        return max(subprocess.call([*run, "--group=docs", *step], cwd=ROOT) for step in DOCS)
    if arguments[0] == "notebooks":
        lab = ["--no-dev", "--extra=notebooks", "jupyter", "lab", *arguments[1:]]
        return subprocess.call([*run, *lab], cwd=ROOT / "notebooks")
    return subprocess.call([*run, "--no-dev", "bayesfish", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except subprocess.CalledProcessError as error:
        sys.exit(
            f"Set-up stopped at: {' '.join(error.cmd)}\nbayesfish installs on 64-bit Linux, on "
            "macOS and on x86-64 Windows. It needs Python 3.12 to 3.14, or fetches one."
        )
    except KeyboardInterrupt:
        sys.exit(130)
