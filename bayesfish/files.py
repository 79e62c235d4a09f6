"""Writing files whole or not at all."""

import os
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from bayesfish.errors import InputError

_PAUSES = (0.05, 0.2, 0.5, 1.0) if os.name == "nt" else ()
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces ``path`` only if the block finishes."""
    scratch = path.with_name(f".{uuid4().hex[:12]}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        on_disk(scratch)
        moved(scratch, path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Close it if it is open, free some "
            "space or choose another place."
        ) from error
    finally:
        if scratch.exists():
            scratch.unlink()


def moved(source: Path, target: Path) -> None:
    """Move a file. On Windows, a virus scanner or a reader may hold either for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def on_disk(path: Path) -> None:
    """Wait until a file is stored, so that a power cut cannot leave it empty under its new name."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def file_names(names: Iterable[str]) -> dict[str, str]:
    """Return a safe file name for each name, distinct even where case is ignored."""
    chosen: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"[^\w.=-]+", "_", name).strip("._")[:60] or "model"
        stem = f"_{stem}" if _WINDOWS_DEVICES.fullmatch(stem.partition(".")[0]) else stem
        taken, candidate, copy = {other.casefold() for other in chosen.values()}, stem, 1
        while candidate.casefold() in taken:
            copy += 1
            candidate = f"{stem}_{copy}"
        chosen[name] = candidate
    return chosen
