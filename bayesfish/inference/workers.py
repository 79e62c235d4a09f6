"""Where many tasks run: in this process, on this machine's cores, or on a Dask cluster."""

import os
import pickle
import re
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Hashable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, wait
from contextlib import contextmanager
from numbers import Integral
from typing import Any

import cloudpickle
import psutil
from threadpoolctl import threadpool_limits

from bayesfish.arguments import whole_number
from bayesfish.errors import InputError, SamplingError
from bayesfish.inference.engine.compiled_density import compilations
from bayesfish.inference.engine.sampler import available_cores, cores_limited_to
from bayesfish.inference.provenance import installation
from bayesfish.progress import no_bars

type Workers = Any
"""None to decide by the amount of work, a number of processes, a Dask client or its address."""

type _Task = Callable[[], Any]
type _Results[Key] = Iterator[tuple[Key, Any]]

# Starting the processes takes a few seconds, so less work than this stays in the caller's.
_SECONDS_WORTH_PROCESSES = 30
_BYTES_A_PROCESS = 1.5e9
# Windows cannot wait on more.
_MOST_PROCESSES = 60 if os.name == "nt" else 10_000
_CRASHES_ALLOWED = 2
# An adaptive cluster grows only if it sees tasks waiting.
_FEWEST_SUBMITTED = 64
_SECONDS_TO_CONNECT = 30
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
# PyMC's graphs and Python's warning filters are not safe to use from several threads.
_one_at_a_time = threading.Lock()


class WorkerLostError(SamplingError):
    """A task kept ending the process that ran it. It says nothing of the fit itself."""


def checked_workers(workers: Workers) -> Workers:
    """Return ``workers`` if it says where to run. Nothing is started or contacted."""
    if isinstance(workers, Integral):
        return whole_number("workers", workers, 1)
    address = isinstance(workers, str) and re.fullmatch(r"(\w+://)?\S+:\d+", workers)
    if workers is None or address or all(hasattr(workers, name) for name in ("submit", "nthreads")):
        return workers
    raise InputError(
        "workers must be a number of processes, a dask.distributed Client, or a scheduler's "
        f'address such as "tcp://node:8786", not {workers!r}.'
    )


def run_each[Key: Hashable](
    tasks: Mapping[Key, _Task], workers: Workers = None
) -> Generator[tuple[Key, Any]]:
    """Yield each task's result as it finishes, or a `WorkerLostError` in its place.

    The results do not depend on where the tasks run. Close the generator to stop the rest.
    """
    waiting = deque(tasks.items())
    if workers is None:
        yield from _while_brief(waiting)
        memory = psutil.virtual_memory().available
        workers = max(1, int(memory // _BYTES_A_PROCESS))
    if not waiting:
        return
    if not isinstance(workers, int):
        yield from _on_cluster(waiting, workers)
    elif (count := min(workers, available_cores(), len(waiting), _MOST_PROCESSES)) > 1:
        yield from _in_processes(waiting, count)
    else:
        yield from ((key, _here(task)) for key, task in waiting)


def _here(task: _Task) -> Any:
    # The chains already fill the cores, and BLAS may round differently with more threads.
    with threadpool_limits(1):
        return task()


def _while_brief[Key](waiting: deque[tuple[Key, _Task]]) -> _Results[Key]:
    """Run tasks here until they show that the rest are worth sharing out.

    This also compiles the first model once, for all the processes to read from disk.
    """
    may_compile = True
    while waiting:
        key, task = waiting.popleft()
        began, before = time.perf_counter(), compilations()
        result = _here(task)
        ahead = (time.perf_counter() - began) * len(waiting)
        typical, may_compile = not may_compile or compilations() == before, False
        yield key, result
        if typical and ahead > _SECONDS_WORTH_PROCESSES and _travels(task):
            return


def _travels(task: _Task) -> bool:
    try:
        _packed(task)
    except InputError:
        return False
    return True


def _packed(task: _Task) -> bytes:
    try:
        return cloudpickle.dumps(task)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"The work cannot be sent to another process ({error}). Use workers=1."
        ) from error


def _elsewhere(packed: bytes, expected: str, cores: int | None) -> Any:
    """Run a task in a worker. Under Dask its chains get as many cores as the worker has threads."""
    if installation() != expected:
        raise InputError(
            "A worker has other versions of bayesfish or its packages than this process, and would "
            "give other numbers. Install the same on both, and restart both."
        )
    if cores is None:
        from distributed import get_worker

        cores = get_worker().state.nthreads
    try:
        task = pickle.loads(packed)
    except (ImportError, AttributeError) as error:
        raise InputError(f"A worker cannot import your own code ({error}).") from error
    with _one_at_a_time, cores_limited_to(cores), no_bars():
        return _here(task)


def _in_processes[Key](waiting: deque[tuple[Key, _Task]], count: int) -> _Results[Key]:
    # Unlike multiprocessing, loky needs no `if __name__ == "__main__"` in the user's script.
    from loky import ProcessPoolExecutor

    crashes, cores = dict[Key, int](), available_cores() // count
    while waiting:
        pool, running = ProcessPoolExecutor(count, env=_ONE_THREAD), dict[Any, Any]()
        try:
            while waiting or running:
                # A task that was running at a crash goes alone, so that no other takes its blame.
                while waiting and len(running) < count:
                    if running and any(k in crashes for k, _ in (waiting[0], *running.values())):
                        break
                    future = pool.submit(_elsewhere, _packed(waiting[0][1]), installation(), cores)
                    running[future] = waiting.popleft()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    result = future.result()
                    yield running.pop(future)[0], result
        except BrokenExecutor:
            for key, task in running.values():
                crashes[key] = crashes.get(key, 0) + 1
                if crashes[key] > _CRASHES_ALLOWED:
                    yield key, _lost()
                else:
                    waiting.appendleft((key, task))
        finally:
            pool.shutdown(kill_workers=True)


def _on_cluster[Key](waiting: deque[tuple[Key, _Task]], workers: Workers) -> _Results[Key]:
    from distributed import KilledWorker, as_completed

    running, suspects = dict[Any, tuple[Key, _Task]](), deque[tuple[Key, _Task]]()
    with _client(workers) as client:
        finished = as_completed(loop=client.loop)
        try:
            while waiting or running or suspects:
                # Dask blames every task that a dead worker held, so each then runs again alone.
                alone = not (waiting or running)
                room = max(_FEWEST_SUBMITTED, 2 * sum(client.nthreads().values())) - len(running)
                for _ in range(1 if alone else min(room, len(waiting))):
                    key, task = (suspects if alone else waiting).popleft()
                    sent = client.submit(
                        _elsewhere, _packed(task), installation(), None, pure=False
                    )
                    running[sent] = key, task
                    finished.add(sent)
                future = next(finished)
                try:
                    result = future.result()
                except KilledWorker:
                    result = _lost()
                future.release()
                if isinstance(result, WorkerLostError) and not alone:
                    suspects.append(running.pop(future))
                else:
                    yield running.pop(future)[0], result
        except (CancelledError, OSError) as error:
            raise SamplingError(
                "The cluster was lost, or cancelled the work. With a store, the same call goes on "
                "where this one stopped."
            ) from error
        finally:
            for future in running:
                future.release()


@contextmanager
def _client(workers: Workers) -> Iterator[Any]:
    from distributed import Client

    if not isinstance(workers, str):
        yield workers
        return
    try:
        client = Client(workers, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {workers}: {error}") from error
    with client:
        yield client


def _lost() -> WorkerLostError:
    return WorkerLostError("Its process ended each time that it ran, perhaps for lack of memory.")
