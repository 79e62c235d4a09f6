"""The command line.

Commands import what they need when they run, so that help and `check` do not wait for PyMC.
"""

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bayesfish.errors import DataWarning, InputError

if TYPE_CHECKING:
    from bayesfish.data import Stock

EXIT_BAD_INPUT = 2

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _data_flag(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Data")


def _reading_flag(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="If a file is unclear")


TableArgument = Annotated[
    Path | None,
    typer.Argument(metavar="FILE", help="One table or workbook with the catch and the indices."),
]
CatchFlag = Annotated[Path | None, _data_flag("--catch", "FILE", "Catch by year.")]
IndexFlag = Annotated[Path | None, _data_flag("--index", "FILE", "CPUE or survey indices.")]
SeFlag = Annotated[Path | None, _data_flag("--se", "FILE", "Log-scale errors of the indices.")]
CvFlag = Annotated[Path | None, _data_flag("--cv", "FILE", "CVs of the indices.")]
MeanWeightFlag = Annotated[
    Path | None, _data_flag("--mean-weight", "FILE", "Mean weight of a fish in the catch.")
]
TimingFlag = Annotated[
    list[str] | None,
    _data_flag("--timing", "FRACTION", "Time of year (0 to 1), or SERIES=FRACTION, repeated."),
]
UnitFlag = Annotated[str, _data_flag("--unit", "TEXT", "The unit of catch, as a label.")]
ColumnFlag = Annotated[
    list[str] | None,
    _reading_flag("--column", "ROLE=NAME", "A column's role, such as year=Season. Repeatable."),
]
SheetFlag = Annotated[
    list[str] | None, _reading_flag("--sheet", "NAME", "The sheet, or ROLE=NAME, repeated.")
]
EncodingFlag = Annotated[str | None, _reading_flag("--encoding", "NAME", "Such as cp1252 or gbk.")]
DecimalFlag = Annotated[str | None, _reading_flag("--decimal", "MARK", "'.' or ','.")]
DelimiterFlag = Annotated[
    str | None, _reading_flag("--delimiter", "MARK", "One character, 'tab' or 'space'.")
]


@contextmanager
def exit_on_bad_input() -> Iterator[None]:
    """Turn an `InputError` into its message on stderr and exit code 2."""
    try:
        yield
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(EXIT_BAD_INPUT) from None


def stock_from_flags(
    table: Path | None = None,
    *,
    timing: list[str] | None = None,
    column: list[str] | None = None,
    sheet: list[str] | None = None,
    **arguments: Any,
) -> "Stock":
    """Read a stock from the data flags, and print its notes on stderr.

    The repeatable flags are parsed here; the other `arguments` go to `read_stock` as they are.
    """
    from bayesfish.data import read_stock

    with warnings.catch_warnings():
        # The notes below include all that the warning would say.
        warnings.simplefilter("ignore", DataWarning)
        stock = read_stock(
            table,
            timing=_timing(timing or []),
            columns=_pairs("--column", "ROLE=NAME", column or []),
            sheet=_one_or_each("--sheet", "ROLE=NAME", sheet or []),
            **arguments,
        )
    for note in stock.notes:
        typer.echo(f"Note: {note}", err=True)
    return stock


def _pairs(flag: str, form: str, values: list[str]) -> dict[str, list[str]]:
    pairs: dict[str, list[str]] = {}
    for value in values:
        # The user's own name may hold '=', and it is on the left only in SERIES=FRACTION.
        key, equals, rest = value.rpartition("=") if flag == "--timing" else value.partition("=")
        if not equals:
            raise InputError(f"Write {flag} {form}, not {flag} '{value}'.")
        pairs.setdefault(key, []).append(rest)
    return pairs


def _one_or_each(flag: str, form: str, values: list[str]) -> str | dict[str, str] | None:
    if len(values) == 1 and "=" not in values[0]:
        return values[0]
    pairs = _pairs(flag, form, values)
    for key, given in pairs.items():
        if len(given) > 1:
            raise InputError(f"{flag} is given twice for '{key}'. Keep one.")
    return {key: given[0] for key, given in pairs.items()} or None


def _timing(values: list[str]) -> float | dict[str, float] | None:
    given = _one_or_each("--timing", "SERIES=FRACTION", values)
    try:
        if isinstance(given, dict):
            return {series: float(text) for series, text in given.items()}
        return None if given is None else float(given)
    except ValueError:
        raise InputError(
            f"--timing takes a fraction of the year such as 0.5, not '{' '.join(values)}'."
        ) from None


@app.callback()
def _commands() -> None:
    """Bayesian fish stock assessment, from catch and index files to catch advice."""


@app.command()
def check(
    table: TableArgument = None,
    catch: CatchFlag = None,
    index: IndexFlag = None,
    se: SeFlag = None,
    cv: CvFlag = None,
    mean_weight: MeanWeightFlag = None,
    timing: TimingFlag = None,
    unit: UnitFlag = "",
    column: ColumnFlag = None,
    sheet: SheetFlag = None,
    encoding: EncodingFlag = None,
    decimal: DecimalFlag = None,
    delimiter: DelimiterFlag = None,
) -> None:
    """Read and validate data, and print it as understood, as tidy CSV."""
    from bayesfish.data.csv_output import to_csv

    with exit_on_bad_input():
        stock = stock_from_flags(
            table,
            catch=catch,
            index=index,
            se=se,
            cv=cv,
            mean_weight=mean_weight,
            timing=timing,
            unit=unit,
            column=column,
            sheet=sheet,
            encoding=encoding,
            decimal=decimal,
            delimiter=delimiter,
        )
    sys.stdout.write(to_csv(stock.to_frame()))


def main() -> None:
    """Run the `bayesfish` command."""
    # Redirected output would otherwise be in a code page that may lack the user's names.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    app()
