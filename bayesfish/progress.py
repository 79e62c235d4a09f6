"""Progress bars, for a terminal or a notebook."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from html import escape
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

type Update = Callable[..., None]

_SECONDS_BETWEEN_DRAWINGS = 0.1

_display: ContextVar[Progress | None] = ContextVar("display", default=None)
_hidden: ContextVar[bool] = ContextVar("hidden", default=False)


class _NotebookBars(Progress):
    """Bars as plain HTML that is gone when the work is done. Rich's own need ipywidgets."""

    def __init__(self) -> None:
        super().__init__(disable=True)
        self._output: Any = None
        self._drawn = 0.0

    def start(self) -> None:
        from IPython.display import display

        self._output = display({"text/html": ""}, raw=True, display_id=True)

    def update(self, *arguments: Any, **changes: Any) -> None:
        super().update(*arguments, **changes)
        if time.monotonic() > self._drawn + _SECONDS_BETWEEN_DRAWINGS:
            self._drawn = time.monotonic()
            rows = (
                f'<div><progress value="{task.completed:.3f}"></progress> '
                f"{escape(task.description)}: {escape(task.fields['remark'])}</div>"
                for task in self.tasks
            )
            self._output.update({"text/html": "".join(rows)}, raw=True)

    def stop(self) -> None:
        self._output.update({"text/html": ""}, raw=True)


def _terminal_bars(console: Console) -> Progress:
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[remark]}", markup=False),
    )
    return Progress(*columns, console=console, redirect_stdout=False)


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
            display = _NotebookBars() if console.is_jupyter else _terminal_bars(console)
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
