"""Progress bars, for a terminal or a notebook."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

type Update = Callable[..., None]

_display: ContextVar[Progress | None] = ContextVar("display", default=None)
_hidden: ContextVar[bool] = ContextVar("hidden", default=False)


@contextmanager
def no_bars() -> Iterator[None]:
    """Show no bar, whatever is asked. A worker's would cross those of the others."""
    token = _hidden.set(True)
    try:
        yield
    finally:
        _hidden.reset(token)


@contextmanager
def progress_bar(description: str, show: bool | None) -> Iterator[Update]:
    """Yield a function that sets the share done and a remark. Bars opened inside stack below.

    With ``show`` None, a bar appears only where someone is watching: a terminal or a notebook.
    """
    display, token, show = _display.get(), None, False if _hidden.get() else show
    if display is None and show is not False:
        console = Console(stderr=True)
        if show or console.is_terminal or console.is_jupyter:
            columns = (
                TextColumn("{task.description}", markup=False),
                BarColumn(),
                TaskProgressColumn(),
                TimeElapsedColumn(),
                TextColumn("{task.fields[remark]}", markup=False),
            )
            display = Progress(*columns, console=console, redirect_stdout=False)
            token = _display.set(display)
            display.start()
    if display is None or show is False:
        yield lambda share, remark: None
        return
    bars, task = display, display.add_task(description, total=1.0, remark="")
    try:
        yield lambda share, remark: bars.update(task, completed=share, remark=remark)
        bars.update(task, completed=1.0, remark="")
    finally:
        if token is None:
            bars.remove_task(task)
        else:
            bars.stop()
            _display.reset(token)
