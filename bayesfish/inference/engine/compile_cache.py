"""Compiled code on disk, with a checksum on every file.

Numba trusts what it reads back, and damaged machine code ends the process or gives wrong numbers.
Importing this module makes it check the files in PyTensor's cache, which holds all of ours.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from hashlib import sha256
from inspect import getsource
from io import BytesIO
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.caching import IndexDataCacheFile
from pytensor.link.numba.cache import CACHED_SRC_FUNCTIONS, NUMBA_CACHE_PATH

_DIGEST_BYTES = sha256().digest_size


@cache
def stored_cfunc(signature: Any, function: Callable[..., Any]) -> Any:
    """Return a C function, which is compiled again only when its module's code changes."""
    source = getsource(sys.modules[function.__module__])
    CACHED_SRC_FUNCTIONS[function] = sha256(source.encode()).hexdigest()
    return numba.cfunc(signature, cache=True)(function)


class _CheckedFiles(IndexDataCacheFile):
    """A function's index and code. A damaged file counts as absent, so numba writes it anew."""

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[BytesIO]:
        yield (content := BytesIO())
        with super()._open_for_write(filepath) as file:
            # Unpickling stops before the checksum.
            file.write(content.getvalue() + sha256(content.getvalue()).digest())

    def _load_index(self) -> Any:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None


def _is_whole(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except FileNotFoundError:
        return False
    whole = sha256(content[:-_DIGEST_BYTES]).digest() == content[-_DIGEST_BYTES:]
    if not whole:
        _note_damage()
    return whole


@cache
def _note_damage() -> None:
    message = f"Compiled code in {NUMBA_CACHE_PATH} was damaged, and is being rebuilt."
    warnings.warn(f"{message} The results are not affected.", stacklevel=1)


def _files(cache_path: Any, filename_base: str, source_stamp: Any) -> Any:
    if Path(cache_path) != NUMBA_CACHE_PATH:
        return IndexDataCacheFile(cache_path, filename_base, source_stamp)
    # Other programs share the folder and write no checksum, so these files have their own names.
    return _CheckedFiles(cache_path, f"{filename_base}.checked", source_stamp)


caching.IndexDataCacheFile = _files
