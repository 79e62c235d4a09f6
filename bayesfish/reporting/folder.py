"""Replacing one report's files by another's, all or none, in a folder that the user shares."""

import hashlib
import json
import shutil
import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path
from uuid import uuid4

from bayesfish.errors import InputError
from bayesfish.files import moved, on_disk

type Writer = Callable[[Path], None]

MANIFEST = ".report-files.json"


def replace_output(folder: Path, files: Mapping[str, Writer]) -> None:
    """Write files by relative name, and remove those that the last call wrote.

    A manifest of digests tells which files are ours and unchanged. Any other file that is in the
    way is renamed to ``NAME.kept.EXT``, never removed.
    """
    scratch = folder / f".report-{uuid4().hex[:12]}.part"
    try:
        with ExitStack() as undo:
            _make_folder(folder, undo)
            undo.callback(_clear, scratch)
            digests = {}
            for name, write in files.items():
                staged = scratch / "new" / name
                staged.parent.mkdir(parents=True, exist_ok=True)
                write(staged)
                on_disk(staged)
                digests[name] = _digest(staged)
            (scratch / "new" / MANIFEST).write_text(json.dumps(digests, indent=1), encoding="utf-8")
            kept = _swap(folder, scratch, digests, undo)
            undo.pop_all()
    except OSError as error:
        raise InputError(
            f"Cannot write the report to {folder}: {error.strerror or error}. Close any of its "
            "files that are open, free some space or choose another place."
        ) from error
    shutil.rmtree(scratch, ignore_errors=True)
    if kept:
        warnings.warn(
            f"{folder} held files that were edited or were not written by a report. They are now "
            f"{', '.join(kept)}.",
            stacklevel=3,
        )


def _swap(folder: Path, scratch: Path, digests: Mapping[str, str], undo: ExitStack) -> list[str]:
    """Move the old files out and the new ones in, and return the new names of the user's own."""
    earlier, kept = _manifest(folder), []
    (scratch / "old").mkdir()
    # The page goes first and comes last, so that it never stands beside another run's tables.
    for number, name in enumerate(dict.fromkeys([*reversed(list(digests)), *earlier, MANIFEST])):
        path = folder / name
        if not (path.is_file() or path.is_symlink()):
            continue
        known = earlier.get(name), digests.get(name)
        if name == MANIFEST or (not path.is_symlink() and _digest(path) in known):
            _move(path, scratch / "old" / str(number), undo)
            continue
        names = (f"{path.stem}.kept{i if i > 1 else ''}{path.suffix}" for i in count(1))
        taken = {(folder / new).name for new in digests}
        aside = next(
            path.with_name(n) for n in names if n not in taken and not path.with_name(n).exists()
        )
        _move(path, aside, undo)
        kept.append(aside.relative_to(folder).as_posix())
    for name in (MANIFEST, *digests):
        _make_folder((folder / name).parent, undo)
        _move(scratch / "new" / name, folder / name, undo)
    return kept


def _manifest(folder: Path) -> dict[str, str]:
    try:
        listed = dict(json.loads((folder / MANIFEST).read_text(encoding="utf-8")))
        return {
            name: digest
            for name, digest in listed.items()
            if not Path(name).anchor and ".." not in Path(name).parts
        }
    except (OSError, ValueError, TypeError):
        return {}


def _move(source: Path, target: Path, undo: ExitStack) -> None:
    def back() -> None:
        if not source.exists():
            target.rename(source)

    # Registered first, since Ctrl-C may fall between the two lines.
    undo.callback(back)
    moved(source, target)


def _make_folder(folder: Path, undo: ExitStack) -> None:
    def remove(path: Path) -> None:
        with suppress(OSError):
            path.rmdir()

    for path in reversed([folder, *folder.parents]):
        if not path.is_dir():
            undo.callback(remove, path)
            path.mkdir()


def _clear(scratch: Path) -> None:
    # An old file that could not be moved back is still in there, and must not go with it.
    if not any(scratch.glob("old/*")):
        shutil.rmtree(scratch, ignore_errors=True)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
