"""The command line's flags."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer


def _flag(panel: str, flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel)


_data_flag = partial(_flag, "Data")
_age_flag = partial(_flag, "Data by age")
_season_flag = partial(_flag, "Data within seasons")
_reading_flag = partial(_flag, "If a file is unclear")


def _model_flag(flag: str, text: str) -> Any:
    panel = "Model: a number, or a prior in quotes such as 'LogNormal(0.2, cv=0.5)'"
    return _flag(panel, flag, "VALUE", text)


def _run_flag(flag: str, text: str) -> Any:
    return typer.Option(flag, help=text, rich_help_panel="Run (these override an assessment file)")


FileArgument = Annotated[
    Path | None,
    typer.Argument(
        metavar="FILE",
        help="An assessment (.toml), one table with the catch and indices, an ASAP3 file, a "
        "folder of Lowestoft files, or catch and effort by day, week or month.",
    ),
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
NameFlag = Annotated[str | None, _data_flag("--name", "TEXT", "The name of the stock.")]
UnitFlag = Annotated[str | None, _data_flag("--unit", "TEXT", "The unit of catch, as a label.")]
StockFlag = Annotated[
    str | None, _data_flag("--stock", "NAME", "The stock to read, from tables that hold several.")
]
LastYearFlag = Annotated[int | None, _data_flag("--last-year", "YEAR", "Leave out later years.")]
BiologyFlag = Annotated[
    Path | None, _age_flag("--biology", "FILE", "Weight, maturity and natural mortality by age.")
]
CatchAgesFlag = Annotated[Path | None, _age_flag("--catch-ages", "FILE", "Ages of the catch.")]
IndexAgesFlag = Annotated[Path | None, _age_flag("--index-ages", "FILE", "Ages of the indices.")]
IndexInNumbersFlag = Annotated[
    list[str] | None,
    _age_flag("--index-in-numbers", "SERIES", "A series that counts fish. Repeatable."),
]
SpawningTimeFlag = Annotated[
    float | None, _age_flag("--spawning-time", "FRACTION", "Time of year (0 to 1). Default 0.")
]
SampleSizeFlag = Annotated[
    float | None, _age_flag("--sample-size", "N", "Of the compositions that have none.")
]
EstimateMissingCatchFlag = Annotated[
    bool | None, _age_flag("--estimate-missing-catch", "", "Tables: estimate each blank catch.")
]
FirstAgeFlag = Annotated[
    int | None, _age_flag("--first-age", "AGE", "ASAP3: the real age of class 1. Default 1.")
]
PlusGroupFlag = Annotated[
    int | None, _age_flag("--plus-group", "AGE", "Lowestoft: pool older fish into this age.")
]
SplitCatchFlag = Annotated[
    bool | None, _age_flag("--split-catch", "", "Lowestoft: fit landings and discards apart.")
]
StartBiomassFlag = Annotated[
    Path | None,
    _season_flag("--start-biomass", "FILE", "Of past seasons: a table, or a saved fit."),
]
SeasonLengthFlag = Annotated[
    int | None, _season_flag("--season-length", "STEPS", "The whole length of the last season.")
]
SeasonStartFlag = Annotated[
    str | None, _season_flag("--season-start", "WHEN", "The opening week, day, month or MM-DD.")
]
StepFlag = Annotated[str | None, _season_flag("--step", "NAME", "For dates: day, week or month.")]
DateOrderFlag = Annotated[str | None, _reading_flag("--date-order", "ORDER", "dmy, mdy or ymd.")]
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
ShapeFlag = Annotated[str | None, _model_flag("--shape", "schaefer (the default), fox, or m.")]
RFlag = Annotated[str | None, _model_flag("--r", "Intrinsic growth rate.")]
KFlag = Annotated[str | None, _model_flag("--k", "Carrying capacity.")]
InitialDepletionFlag = Annotated[
    str | None, _model_flag("--initial-depletion", "B/K in the first year.")
]
ProcessSdFlag = Annotated[str | None, _model_flag("--process-sd", "SD of the process error.")]
SeedFlag = Annotated[int | None, _run_flag("--seed", "Seed of all random numbers. Default 1.")]
DrawsFlag = Annotated[int | None, _run_flag("--draws", "Kept draws a chain. Default 1000.")]
TuneFlag = Annotated[int | None, _run_flag("--tune", "Warm-up draws a chain. Default 600.")]
WorkersFlag = Annotated[
    str | None,
    _run_flag(
        "--workers", "A number of processes, or a Dask scheduler's address. Default: all cores."
    ),
]
ChainsFlag = Annotated[int | None, _run_flag("--chains", "Number of chains. Default 4.")]
ReplicatesFlag = Annotated[int | None, _run_flag("--replicates", "Of a simulation study.")]
NoHindcastFlag = Annotated[bool, _run_flag("--no-hindcast", "Skip the hindcast.")]
NoRetrospectiveFlag = Annotated[bool, _run_flag("--no-retrospective", "Skip the retrospective.")]
YearsFlag = Annotated[int | None, _run_flag("--years", "Years to project. Default 10.")]
ProbabilityFlag = Annotated[
    float | None,
    _run_flag(
        "--probability",
        "P(green) that the advice must reach (0.6); in season, the chance of the escapement (0.5).",
    ),
]
HarvestRateFlag = Annotated[
    float | None, _run_flag("--harvest-rate", "Seasons: the limit as a share of start biomass.")
]
PercentileFlag = Annotated[
    float | None, _run_flag("--percentile", "Seasons: of the limit's distribution. Default 50.")
]
AsFlag = Annotated[
    str | None,
    _data_flag(
        "--as", "KIND", "Read FILE as measured fish (samples), catch-at-age or catch-at-length."
    ),
]
OutFlag = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.")]
QuietFlag = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]
