"""The command line's flags. Each is its name, its type, the word for its value, and its help."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer


def _panel(title: str, *flags: tuple[str, Any, str | None, str]) -> dict[str, Any]:
    return {
        flag[2:].replace("-", "_"): Annotated[
            kind | None, typer.Option(flag, metavar=word, help=text, rich_help_panel=title)
        ]
        for flag, kind, word, text in flags
    }


def taking(flags: dict[str, Any]) -> Callable[[Any], Any]:
    """Give a command these flags in place of its ``**given``. One that is left out is None."""

    def declare(command: Any) -> Any:
        *own, _ = inspect.signature(command).parameters.values()
        only = inspect.Parameter.KEYWORD_ONLY
        own += [inspect.Parameter(n, only, default=None, annotation=a) for n, a in flags.items()]
        command.__signature__ = inspect.Signature(own)
        return command

    return declare


TABLES = _panel(
    "Data",
    ("--catch", Path, "FILE", "Catch by year."),
    ("--index", Path, "FILE", "CPUE or survey indices."),
    ("--se", Path, "FILE", "Log-scale errors of the indices."),
    ("--cv", Path, "FILE", "CVs of the indices."),
    ("--mean-weight", Path, "FILE", "Mean weight of a fish in the catch."),
    ("--timing", list[str], "FRACTION", "Time of year (0 to 1), or SERIES=FRACTION, repeated."),
    ("--effort", Path, "FILE", "Effort, as data on F."),
    ("--f-index", Path, "FILE", "Indices of fishing mortality."),
    ("--z-index", Path, "FILE", "Estimates of total mortality."),
    ("--covariates", Path, "FILE", "Series such as temperature."),
    ("--known-covariates", list[str], "NAME", "One that was known ahead, or 'all'. Repeatable."),
    ("--estimate-missing-catch", bool, "", "Estimate each blank catch."),
    ("--name", str, "TEXT", "The name of the stock."),
    ("--unit", str, "TEXT", "The unit of catch, as a label."),
    ("--stock", str, "NAME", "The stock to read, from tables that hold several."),
    ("--last-year", int, "YEAR", "Leave out later years."),
)
AGES = _panel(
    "Data by age",
    ("--biology", Path, "FILE", "Weight, maturity and natural mortality by age."),
    ("--catch-ages", Path, "FILE", "Ages of the catch."),
    ("--index-ages", Path, "FILE", "Ages of the indices."),
    ("--index-in-numbers", list[str], "SERIES", "A series that counts fish. Repeatable."),
    ("--spawning-time", float, "FRACTION", "Time of year (0 to 1). Default 0."),
    ("--sample-size", float, "N", "Of the compositions that have none."),
    ("--first-age", int, "AGE", "ASAP3: the real age of class 1. Default 1."),
    ("--plus-group", int, "AGE", "Lowestoft: pool older fish into this age."),
    ("--split-catch", bool, "", "Lowestoft: fit landings and discards apart."),
)
SEASONS = _panel(
    "Data within seasons",
    ("--start-biomass", Path, "FILE", "Of past seasons: a table, or a saved fit."),
    ("--season-length", int, "STEPS", "The whole length of the last season."),
    ("--season-start", str, "WHEN", "The opening week, day, month or MM-DD."),
    ("--step", str, "NAME", "For dates: day, week or month."),
)
READING = _panel(
    "If a file is unclear",
    ("--date-order", str, "ORDER", "dmy, mdy or ymd."),
    ("--column", list[str], "ROLE=NAME", "A column's role, such as year=Season. Repeatable."),
    ("--sheet", list[str], "NAME", "The sheet, or ROLE=NAME, repeated."),
    ("--encoding", str, "NAME", "Such as cp1252 or gbk."),
    ("--decimal", str, "MARK", "'.' or ','."),
    ("--delimiter", str, "MARK", "One character, 'tab' or 'space'."),
)
MODEL = _panel(
    "Model: a number, or a prior in quotes such as 'LogNormal(0.2, cv=0.5)'",
    ("--continuous", bool, "", "The production model with F as a state, like SPiCT's."),
    ("--shape", str, "VALUE", "schaefer (the default), fox, or m."),
    ("--r", str, "VALUE", "Intrinsic growth rate."),
    ("--k", str, "VALUE", "Carrying capacity."),
    ("--initial-depletion", str, "VALUE", "B/K in the first year."),
    ("--process-sd", str, "VALUE", "SD of the process error."),
)
MODEL |= _panel(
    "Model by age",
    ("--state-space", bool, "", "The state-space age model, like SAM's."),
    ("--sam-config", Path, "FILE", "The same, with the settings of SAM's model.cfg."),
)
RUN = _panel(
    "Run (these override an assessment file)",
    ("--seed", int, None, "Seed of all random numbers. Default 1."),
    ("--draws", int, None, "Kept draws a chain. Default 1000."),
    ("--tune", int, None, "Warm-up draws a chain. Default 600."),
    (
        "--workers",
        str,
        None,
        "A number of processes, or a Dask scheduler's address. Default: all cores.",
    ),
    ("--chains", int, None, "Number of chains. Default 4."),
    ("--replicates", int, None, "Of a simulation study."),
    ("--no-hindcast", bool, None, "Skip the hindcast."),
    ("--no-retrospective", bool, None, "Skip the retrospective."),
    ("--years", int, None, "Years to project. Default 10."),
    (
        "--probability",
        float,
        None,
        "P(green) that the advice must reach (0.6); in season, the chance of the escapement (0.5).",
    ),
    ("--harvest-rate", float, None, "Seasons: the limit as a share of start biomass."),
    ("--percentile", float, None, "Seasons: of the limit's distribution. Default 50."),
)
DATA = TABLES | AGES | SEASONS | READING

_AS = "Read FILE as measured fish (samples), catch-at-age or catch-at-length."
AsFlag = _panel("Data", ("--as", str, "KIND", _AS))["as"]
FileArgument = Annotated[
    Path | None,
    typer.Argument(
        metavar="FILE",
        help="An assessment (.toml), one table with the catch and indices, an ASAP3 file, a "
        "folder of Lowestoft files, or catch and effort by day, week or month.",
    ),
]
OutFlag = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.")]
QuietFlag = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]
