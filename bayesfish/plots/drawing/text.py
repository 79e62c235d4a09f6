"""Users' names as literal text: never mathematics, and in a font that has their characters."""

import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.ft2font import FT2Font

_MOST_LINES = 3
_reported: set[str] = set()


def shown(name: object, width: int = 40) -> str:
    """Return a name as it is drawn: wrapped, and with a code for any character that no font has."""
    text = " ".join(str(name).split())
    missing = {character for character in text if _family_with(character) is None}
    if missing - _reported:
        _reported.update(missing)
        warnings.warn(
            f"No installed font has all the characters of {text!r}, so plots show their codes. "
            "Install a font that has them, such as one of the Noto family.",
            stacklevel=2,
        )
    text = "".join(ascii(c)[1:-1] if c in missing else c for c in text)
    lines = textwrap.wrap(text, width)
    if len(lines) > _MOST_LINES:
        # Names from a grid differ at the end, so the middle goes.
        lines = [*lines[: _MOST_LINES - 1], "…" + text[1 - width :]]
    return "\n".join(lines)


def literal(*texts: str) -> dict[str, Any]:
    """Return the text properties that draw these strings as they are written."""
    needed = {_family_with(character) for character in set("".join(texts)) - {"\n"}}
    families = [*rcParams["font.family"], *sorted(filter(None, needed))]
    return {"parse_math": False, "usetex": False, "fontfamily": families}


def set_title(ax: Axes, name: object, width: int = 40) -> None:
    """Put a name above a panel."""
    text = shown(name, width)
    ax.set_title(text, fontsize=9.5, loc="left", **literal(text))


def set_labels(ax: Axes, x: str = "", y: str = "", x_width: int = 70) -> None:
    """Label the axes; a label may hold the user's unit."""
    for setter, text in ((ax.set_xlabel, shown(x, x_width)), (ax.set_ylabel, shown(y, 30))):
        if text:
            setter(text, fontsize=9, **literal(text))


def name_rows(ax: Axes, names: Iterable[object]) -> None:
    """Label rows 0, 1, … from the top."""
    labels = [shown(name) for name in names]
    ax.set_yticks(range(len(labels)), labels, **literal(*labels))
    ax.set_ylim(len(labels) - 0.5, -0.5)


def rows_height(names: Iterable[object]) -> float:
    """Return the inches that `name_rows` needs."""
    lines = [shown(name).count("\n") + 1 for name in names]
    return len(lines) * (0.11 + 0.14 * max(lines, default=1))


def _family_with(character: str) -> str | None:
    """Return "" if the usual font has the character, else a family that has it, else None."""
    if character.isascii() and character.isprintable():
        return ""
    usual = font_manager.findfont(font_manager.FontProperties())
    return "" if _has(usual, character) else _fallback(character)


@cache
def _fallback(character: str) -> str | None:
    for font in _installed():
        # The Last Resort font claims every character and draws a box for each.
        if not font.name.startswith("Last Resort") and _has(font.fname, character):
            return font.name
    return None


def _installed() -> Iterator[font_manager.FontEntry]:
    def upright() -> list[font_manager.FontEntry]:
        fonts = [font for font in manager.ttflist if font.style == "normal"]
        return sorted(fonts, key=lambda font: (font.weight != 400, "Sans" not in font.name))

    manager = font_manager.fontManager
    yield from upright()
    # Matplotlib lists the fonts once, and so misses any that were installed later.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError):
            manager.addfont(path)
    yield from upright()


@cache
def _has(path: str, character: str) -> bool:
    try:
        return character.isprintable() and bool(FT2Font(path).get_char_index(ord(character)))
    except (OSError, RuntimeError):
        return False
