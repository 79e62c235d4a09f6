"""Write tables as CSV that a spreadsheet will not run."""

import re

import pandas as pd

# Text that already starts with apostrophes gets one more, so that escaping can be undone.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")


def escape_formula[T](value: T) -> T | str:
    """Put an apostrophe before text that a spreadsheet would take for a formula.

    Examples
    --------
    >>> escape_formula("=LL"), escape_formula(-1.5)
    ("'=LL", -1.5)
    """
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def unescape_formula(text: str) -> str:
    """Undo `escape_formula`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def to_csv(frame: pd.DataFrame, *, index: bool = False) -> str:
    """Return a table as CSV text, with formulas escaped in its cells, headers and row labels.

    Parameters
    ----------
    frame : DataFrame
        The table. Numbers are written in full.
    index : bool
        Whether to write the row labels as the first columns.

    Examples
    --------
    >>> to_csv(pd.DataFrame({"scenario": ["+10%"], "change": [-0.5]}))
    "scenario,change\\n'+10%,-0.5\\n"
    """
    safe = frame.copy()
    for i in range(frame.shape[1]):
        safe.isetitem(i, _escape_column(frame.iloc[:, i]))
    for axis, labels in enumerate((frame.index, frame.columns)):
        levels = [
            pd.Index(list(map(escape_formula, labels.get_level_values(i))), tupleize_cols=False)
            for i in range(labels.nlevels)
        ]
        escaped = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]
        safe = safe.set_axis(escaped.set_names(list(map(escape_formula, labels.names))), axis=axis)
    return safe.to_csv(index=index, lineterminator="\n")


def _escape_column(column: pd.Series) -> pd.Series:
    return column if pd.api.types.is_numeric_dtype(column) else column.map(escape_formula)
