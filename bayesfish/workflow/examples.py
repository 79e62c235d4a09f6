"""The ready-to-run assessments that ship with the package."""

import shutil
from pathlib import Path

from bayesfish.errors import InputError, suggest

FILE_NAME = "assessment.toml"
DEMO = "production"
NOT_A_STUDY = "--replicates is for a simulation study. Start one with bayesfish init."


def examples() -> dict[str, Path]:
    """Return each example's assessment file, by the name of its folder."""
    package = Path(__file__).resolve().parents[1]
    # A wheel holds them inside the package, and a checkout beside it.
    root = package / "assessments"
    root = root if root.is_dir() else package.parent / "models"
    return {path.parent.name: path for path in sorted(root.glob(f"*/{FILE_NAME}"))}


def example(kind: str) -> Path:
    """Return the folder of a built-in example, whose data are all simulated.

    Parameters
    ----------
    kind
        One that ``bayesfish init`` takes, such as ``"production"`` or ``"age-structured"``.

    Examples
    --------
    >>> sorted(path.name for path in example("production").iterdir())
    ['assessment.toml', 'catch.csv', 'index.csv']
    """
    if kind not in (known := examples()):
        raise InputError(f"There is no kind of assessment '{kind}'. {suggest(kind, known)}")
    return known[kind].parent


def copy_example(kind: str, folder: Path) -> Path:
    """Copy an example into a folder, replacing nothing, and return its assessment file."""
    files, folder = sorted(example(kind).iterdir()), folder.expanduser()
    try:
        if taken := [file.name for file in files if (folder / file.name).exists()]:
            raise InputError(f"{folder} already has {', '.join(taken)}. Choose another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(file, folder / file.name)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. Choose another folder."
        ) from error
    return folder / FILE_NAME
