"""Compiled code on disk, with a checksum on every file.

Numba trusts what it reads back, and damaged machine code ends the process or gives wrong numbers.
Importing this module makes it check the files in our folder, and those in PyTensor's.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from hashlib import sha256
from inspect import getsource
from io import BytesIO
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.caching import IndexDataCacheFile
from numba.core.ccallback import CFunc
from numba.core.runtime import rtsys
from numba.core.sigutils import normalize_signature
from numba.misc.appdirs import AppDirs

FOLDER = Path(numba.config.CACHE_DIR or AppDirs("numba", False).user_cache_dir, "bayesfish")
_DIGEST_BYTES = sha256().digest_size


@cache
def stored_cfunc(signature: Any, function: Callable[..., Any]) -> Any:
    """Return a C function, which is compiled again only when its module's code changes."""
    source = getsource(sys.modules[function.__module__])
    return cfunc(signature, function, sha256(source.encode()).hexdigest())


def cfunc(
    signature: Any, function: Any, key: str | None, on_miss: Callable[[], None] = lambda: None
) -> CFunc:
    """Return the C function that is kept under this key, or call ``on_miss`` and compile it."""
    made: Any = CFunc(function, normalize_signature(signature), locals={}, options={})
    if key is None:
        on_miss()
    else:
        made._cache = _Cache(function, key, on_miss)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*Cannot cache compiled function")
        made.compile()
    return made


class _Cache(caching.FunctionCache):
    """Numba's cache of one function, in our folder. If that cannot be used, nothing is kept."""

    def __init__(self, function: Any, key: str, on_miss: Callable[[], None]) -> None:
        class Place(caching._CacheLocator):
            _py_file = __file__

            def get_cache_path(self) -> str:
                return str(FOLDER)

            def get_source_stamp(self) -> int:
                return 0

            def get_disambiguator(self) -> str:
                return key[:24]

            @classmethod
            def from_function(cls, function: Any, file: str) -> Any:
                return cls()

        class Files(caching.CompileResultCacheImpl):
            _locator_classes = [Place]  # noqa: RUF012

        self._impl_class, self._on_miss = Files, on_miss
        super().__init__(function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import all that it can compile, which only PyTensor's code may call on.
        context.refresh() if "pytensor" in sys.modules else rtsys.initialize(context)
        with suppress(OSError):
            if (found := self._load_overload(signature, context)) is not None:
                return found
        return self._on_miss()

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, data)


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
        _note_damage(Path(path).parent)
    return whole


@cache
def _note_damage(folder: Path) -> None:
    message = f"Compiled code in {folder} was damaged, and is being rebuilt."
    warnings.warn(f"{message} The results are not affected.", stacklevel=1)


def _files(cache_path: Any, filename_base: str, source_stamp: Any) -> Any:
    of_programs = getattr(sys.modules.get("pytensor.link.numba.cache"), "NUMBA_CACHE_PATH", None)
    if Path(cache_path) not in (FOLDER, of_programs):
        return IndexDataCacheFile(cache_path, filename_base, source_stamp)
    # Other programs share the folder and write no checksum, so these files have their own names.
    return _CheckedFiles(cache_path, f"{filename_base}.checked", source_stamp)


caching.IndexDataCacheFile = _files
