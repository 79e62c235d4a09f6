"""Can the dependencies be installed from wheels alone, on each platform and each Python?

    python benchmarks/platforms.py

It needs uv. It only resolves them, and runs nothing on those platforms.
"""

import os
import re
import subprocess
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1] / "pyproject.toml"
PYTHONS = ("3.12", "3.13", "3.14", "3.15")
MACOS = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "15.0"}
PLATFORMS = {
    "Windows, x86-64": "x86_64-pc-windows-msvc",
    "Windows, ARM": "aarch64-pc-windows-msvc",
    "Mac, Apple silicon": "aarch64-apple-darwin",
    "Mac, Intel": "x86_64-apple-darwin",
    "Linux, x86-64": "x86_64-manylinux_2_28",
    "Linux, ARM": "aarch64-manylinux_2_28",
}


def obstacle(platform: str, python: str) -> str:
    """Return the packages that uv names as lacking a wheel, or nothing if all have one."""
    where = ["--python-platform", platform, "--python-version", python]
    command = ["uv", "pip", "compile", "--quiet", "--only-binary=:all:", *where, str(PROJECT)]
    done = subprocess.run(command, capture_output=True, text=True, check=False, env=MACOS)
    said = " ".join(done.stderr.split())
    named = re.findall(r"([a-z][\w-]+)(?:[<>=][^ ]*)? (?:has|have) no (?:usable )?wheels", said)
    return "" if not done.returncode else ", ".join(dict.fromkeys(named)) or said[:200]


if __name__ == "__main__":
    for name, platform in PLATFORMS.items():
        for python in PYTHONS:
            print(f"{name:<20}{python}  {obstacle(platform, python) or 'resolves'}", flush=True)
