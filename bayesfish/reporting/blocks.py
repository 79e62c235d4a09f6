"""What a section is made of. Blocks hold plain text, and the template escapes all of it."""

import base64
import io
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

from bayesfish.inference.summaries import percent, readable

_PIXELS_PER_INCH = 104
_MOST_OUTLINES = 100


@dataclass(frozen=True)
class Paragraph:
    kind: ClassVar[str] = "paragraph"
    text: str


@dataclass(frozen=True)
class Heading:
    kind: ClassVar[str] = "heading"
    text: str


@dataclass(frozen=True)
class Items:
    kind: ClassVar[str] = "items"
    texts: Sequence[str]


@dataclass(frozen=True)
class Image:
    """A figure as a data address, with its natural size in pixels."""

    kind: ClassVar[str] = "image"
    source: str
    width: int
    height: int
    alt: str
    caption: str

    def save(self, path: Path) -> None:
        """Write the figure alone, as SVG."""
        path.write_bytes(base64.b64decode(self.source.partition(",")[2]))


@dataclass(frozen=True)
class Table:
    """Cells as text. The first column names the rows, and ``styles`` has each column's class."""

    kind: ClassVar[str] = "table"
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    styles: Sequence[str]
    caption: str
    flagged: Sequence[bool]


@dataclass(frozen=True)
class Fold:
    """Detail that stays closed until the reader clicks on its title."""

    kind: ClassVar[str] = "fold"
    title: str
    blocks: Sequence["Block"]


type Block = Paragraph | Heading | Items | Image | Table | Fold


@dataclass(frozen=True)
class Section:
    """One part of the page, which is folded unless it ``is_open``. ``key`` is its anchor."""

    key: str
    title: str
    blocks: Sequence[Block]
    is_open: bool = False

    def images(self) -> Iterator[Image]:
        """Yield the figures in order, with those that are folded."""
        waiting = list(self.blocks)
        while waiting:
            if isinstance(block := waiting.pop(0), Image):
                yield block
            elif isinstance(block, Fold):
                waiting[:0] = block.blocks


def image(
    plot: Callable[..., Any], *arguments: Any, alt: str, caption: str, **options: Any
) -> Image:
    """Draw a plot on a figure that pyplot never sees, and return it as SVG."""
    figure = Figure()
    plot(*arguments, ax=figure, **options)
    source = "data:image/svg+xml;base64," + base64.b64encode(_svg(figure)).decode()
    width, height = (round(inches * _PIXELS_PER_INCH) for inches in figure.get_size_inches())
    return Image(source, width, height, alt, caption)


def _svg(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    # Outlines need no font on the reader's machine; a fixed salt gives the same file every time.
    settings: Any = {"svg.fonttype": "path", "svg.hashsalt": "bayesfish", "savefig.bbox": None}
    # Circles of different sizes are each an outline, and thousands would swell the page.
    for circles in figure.findobj(PathCollection):
        if len(circles.get_sizes()) > _MOST_OUTLINES:
            circles.set_rasterized(True)
    with rc_context(settings):
        figure.savefig(
            buffer, format="svg", dpi=2 * _PIXELS_PER_INCH, metadata={"Date": None, "Creator": None}
        )
    return buffer.getvalue()


def table(
    frame: pd.DataFrame,
    caption: str,
    *,
    shares: Collection[Any] = (),
    flagged: Any = None,
) -> Table:
    """Return a frame's columns as a block, without its index.

    Parameters
    ----------
    shares
        The columns to show as percentages.
    flagged
        For each row, whether to mark it as a failure.
    """
    columns, styles = [], []
    for name, values in frame.items():
        plain = name in ("year", "Year")
        cells = [
            _cell(value, percent if name in shares else str if plain else None) for value in values
        ]
        numeric = name in shares or pd.api.types.is_any_real_numeric_dtype(values)
        numeric |= all(cell.endswith("%") and len(cell) < 9 for cell in cells if cell) and any(
            cells
        )
        columns.append(cells)
        styles.append(
            "number" if numeric else "prose" if max(map(len, ["", *cells])) > 30 else "word"
        )
    marks = [False] * len(frame) if flagged is None else list(flagged)
    return Table(
        list(map(str, frame.columns)), list(zip(*columns, strict=True)), styles, caption, marks
    )


def _cell(value: Any, written: Callable[[Any], str] | None) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if written:
        return written(value)
    if isinstance(value, Integral):
        return f"{value:,}"
    return readable(float(value)) if isinstance(value, Real) else str(value)
