"""Collect what is wrong with an input, so that the user sees all of it at once."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import groupby

from bayesfish.errors import InputError

MAX_LISTED = 20


class Problems:
    """A list of problems that is raised as one `InputError`."""

    def __init__(self) -> None:
        # A dict keeps the order and drops a problem that two readers of one table both meet.
        self._found: dict[str, None] = {}

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, problem: str) -> None:
        """Record one problem: where it is, what was found and what to do."""
        self._found[problem] = None

    @contextmanager
    def collect(self) -> Iterator[None]:
        """Record an `InputError` raised in the block, and carry on after the block."""
        try:
            yield
        except InputError as error:
            for problem in getattr(error, "problems", [str(error)]):
                self.add(problem)

    def raise_if_any(self) -> None:
        """Raise one `InputError` that lists the problems, if there are any."""
        found = tuple(self._found)
        if not found:
            return
        lines = [f"{len(found):,} problems in the data:"]
        lines += [f"- {problem}" for problem in found[:MAX_LISTED]]
        if len(found) > MAX_LISTED:
            lines.append(f"- and {len(found) - MAX_LISTED:,} more.")
        error = InputError(found[0] if len(found) == 1 else "\n".join(lines))
        # Kept apart as well, so that `collect` can merge this list into a longer one.
        vars(error)["problems"] = found
        raise error


@contextmanager
def reworded(words: Callable[[str], str]) -> Iterator[None]:
    """Pass each problem that is raised in the block through a function."""
    problems = Problems()
    try:
        yield
    except InputError as error:
        for problem in getattr(error, "problems", [str(error)]):
            problems.add(words(problem))
    problems.raise_if_any()


def located(source: str) -> AbstractContextManager[None]:
    """Name the source in each problem raised in the block that does not name it already."""
    return reworded(lambda problem: problem if source in problem else f"{source}: {problem}")


def listing(items: Iterable[str], most: int = 12) -> str:
    """Join items with commas, and count those past the first few."""
    parts = list(items)
    rest = f" and {len(parts) - most:,} more" if len(parts) > most else ""
    return ", ".join(parts[:most]) + rest


def runs(numbers: Iterable[int]) -> list[str]:
    """Return each unbroken run of the numbers as text, such as ``1990-1993``."""
    ordered = enumerate(sorted({int(number) for number in numbers}))
    found = ([n for _, n in run] for _, run in groupby(ordered, lambda pair: pair[1] - pair[0]))
    return [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in found]


def spans(numbers: Iterable[int]) -> str:
    """Write years or row numbers as runs, such as ``1990-1993, 1997``."""
    return listing(runs(numbers))
