"""The data or assessment that a command's argument and flags describe."""

import warnings
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesfish.cli.flags import DATA, MODEL
from bayesfish.errors import DataWarning, InputError, suggest
from bayesfish.workflow.examples import NOT_A_STUDY

if TYPE_CHECKING:
    from bayesfish.data import Seasons, Stock
    from bayesfish.workflow.assessments.base import Assessment

_SEASONS = ("start_biomass", "season_length", "season_start", "step", "date_order")
_STATE_SPACE = ("state_space", "sam_config")
_TOLD = ("samples", "catch-at-age", "catch-at-length")
_FORMATS = {
    "table": "tables",
    "asap": "an ASAP3 file",
    "lowestoft": "Lowestoft files",
    "seasons": "seasons",
}


def is_assessment(file: Path | None) -> bool:
    """Say whether the command's argument is an assessment file, and not a table."""
    return file is not None and file.suffix.lower() == ".toml"


def data_from(file: Path | None, flags: Mapping[str, Any]) -> "Stock | Seasons":
    """Read a stock or seasons from a command's argument and flags."""
    from bayesfish.data.formats import options_of, read_quietly
    from bayesfish.data.seasons.reader import OPTIONS, read_seasons_quietly

    kind, options = _format(file), _given(flags, DATA)
    if file is not None and kind == "table" and _names_seasons(file, flags):
        _refuse_others(options, OPTIONS, "seasons")
        return read_seasons_quietly(file, _season_options(**options))
    _refuse_others(options, options_of(kind), kind)
    if kind != "table" and "covariates" not in options:
        # With these formats, the flags for an unclear table can only be meant for the covariates.
        _refuse_others(options, options.keys() - {"sheet", "decimal", "delimiter", "column"}, kind)
    read = _table_options(**options)
    return read_quietly(
        kind, file, {key: value for key, value in read.items() if value not in (None, {})}
    )


def table_as(kind: str, file: Path | None, flags: Mapping[str, Any]) -> tuple[Any, Any, Any]:
    """Return a table that its content cannot tell from others, its notes and its columns' roles."""
    from bayesfish.composition import landing_summary
    from bayesfish.data import read_cohort_data

    if kind not in _TOLD:
        raise InputError(f"--as cannot be '{kind}'. {suggest(kind, _TOLD)}")
    if file is None or is_assessment(file):
        raise InputError("--as needs the name of a table.")
    given = _given(flags, DATA)
    own = () if kind == "samples" else ("biology", "spawning_time", "name", "unit")
    _refuse_others(given, ("columns", "sheet", "encoding", "decimal", "delimiter", *own), kind)
    options = _season_options(**given)
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        if kind == "samples":
            options["measure"] = "age" if "age" in options["columns"] else "length"
            table = landing_summary(file, **options)
            return table.reset_index(), table.attrs["notes"], table.attrs["column_roles"]
        options["measure"] = kind.removeprefix("catch-at-")
        data = read_cohort_data(file, **options)
    return data.to_frame(replicates=bool(data.replicates)), data.notes, data.column_roles


def _refuse_others(given: Iterable[str], allowed: Collection[str], kind: str) -> None:
    for name in given:
        if {"column": "columns"}.get(name, name) not in allowed:
            raise InputError(
                f"--{name.replace('_', '-')} cannot be used with {_FORMATS.get(kind, kind)}."
            )


def _names_seasons(file: Path, flags: Mapping[str, Any]) -> bool:
    from bayesfish.data.seasons.columns import TIMES, holds_seasons
    from bayesfish.data.tables.text_format import TextFormat

    roles = pairs("--column", "ROLE=NAME", flags.get("column") or [])
    if _given(flags, _SEASONS) or any(role in roles for role in TIMES):
        return True
    text = TextFormat(*map(flags.get, ("encoding", "decimal", "delimiter")))
    return holds_seasons(file.expanduser(), roles, text)


def settings_not_honoured(file: Path | None, flags: Mapping[str, Any]) -> list[str]:
    """Return the sentences on settings with no effect, if the argument is an ASAP3 file."""
    from bayesfish.data.asap.fields import parse_asap
    from bayesfish.data.asap.unused_settings import not_honoured

    if file is None or _format(file) != "asap":
        return []
    return not_honoured(parse_asap(file, encoding=flags.get("encoding")))


def _format(file: Path | None) -> str:
    from bayesfish.data.formats import format_of

    return "table" if file is None else format_of(file)


def assessment_from(file: Path | None, flags: Mapping[str, Any]) -> "Assessment":
    """Return the assessment that a command's argument and flags describe."""
    tables = _given(flags, ["seed"]) | {
        "fit": _given(flags, ["draws", "tune", "chains"]),
        "advice": _given(flags, ["years", "probability", "harvest_rate", "percentile"]),
    }
    if (workers := flags.get("workers")) is not None:
        tables["fit"]["workers"] = int(workers) if workers.isdecimal() else workers
    if flags.get("replicates") is not None:
        tables["study"] = _given(flags, ["replicates"])
    tables = {key: value for key, value in tables.items() if value != {}}
    tables |= {name: False for name in ("hindcast", "retrospective") if flags.get(f"no_{name}")}
    if file is not None and is_assessment(file):
        for name in _given(flags, DATA | MODEL):
            raise InputError(
                f"--{name.replace('_', '-')} cannot be used with an assessment file. Put the "
                f"setting in {file.name}."
            )
        from bayesfish.workflow.reader import read_assessment

        return read_assessment(file, tables)

    if "study" in tables:
        raise InputError(NOT_A_STUDY)
    # The data come first, so that a fault in them is shown without waiting for PyMC.
    stock, model = data_from(file, flags), _given(flags, MODEL)
    from bayesfish.data import Seasons
    from bayesfish.workflow.assessments import seasons
    from bayesfish.workflow.assessments.stock import assessment_of
    from bayesfish.workflow.toml.models import CONTINUOUS, FROM_SAM, STATE_SPACE, Files

    if isinstance(stock, Seasons):
        _refuse_others(model, (), "seasons")
        return seasons.assessment_of(stock, tables)
    if not model:
        return assessment_of(
            stock, tables, files=Files(asap=file if _format(file) == "asap" else None)
        )
    if by_age := {name: model.pop(name) for name in _STATE_SPACE if name in model}:
        _refuse_others(model, (), "the state-space age model")
        path = by_age.get("sam_config")
        own = {"kind": FROM_SAM, "path": str(path)} if path else {"kind": STATE_SPACE}
        return assessment_of(stock, tables | {"models": {"state-space": own}})
    if model.pop("continuous", False) or stock.missing_catch_years.size:
        model["kind"] = CONTINUOUS
    shape = model.get("shape", "schaefer")
    name = shape.lower() if shape.isalpha() else "pella-tomlinson"
    return assessment_of(stock, tables | {"models": {name: model}})


def _given(flags: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: flags[name] for name in names if flags.get(name) is not None}


def _table_options(
    *,
    timing: list[str] | None = None,
    column: list[str] | None = None,
    sheet: list[str] | None = None,
    **arguments: Any,
) -> dict[str, Any]:
    if arguments.get("known_covariates") == ["all"]:
        arguments["known_covariates"] = True
    return arguments | {
        "timing": _timing(timing or []),
        "columns": pairs("--column", "ROLE=NAME", column or []),
        "sheet": _one_or_each("--sheet", "ROLE=NAME", sheet or []),
    }


def _season_options(
    *, column: list[str] | None = None, sheet: list[str] | None = None, **arguments: Any
) -> dict[str, Any]:
    if arguments.get("season_start", "").isdecimal():
        arguments["season_start"] = int(arguments["season_start"])
    if "start_biomass" in arguments and Path(arguments["start_biomass"]).suffix.lower() == ".nc":
        from bayesfish.inference import load

        arguments["start_biomass"] = load(arguments["start_biomass"])
    return arguments | {
        "columns": pairs("--column", "ROLE=NAME", column or []),
        "sheet": _one_or_each("--sheet", "ROLE=NAME", sheet or []),
    }


def pairs(flag: str, form: str, values: list[str]) -> dict[str, list[str]]:
    """Return the values of a repeated flag, each written KEY=VALUE, by key."""
    found: dict[str, list[str]] = {}
    for value in values:
        # The user's own name may hold '=', and it is on the left only in SERIES=FRACTION.
        key, equals, rest = value.rpartition("=") if flag == "--timing" else value.partition("=")
        if not equals:
            raise InputError(f"Write {flag} {form}, not {flag} '{value}'.")
        found.setdefault(key, []).append(rest)
    return found


def _one_or_each(flag: str, form: str, values: list[str]) -> str | dict[str, str] | None:
    if len(values) == 1 and "=" not in values[0]:
        return values[0]
    found = pairs(flag, form, values)
    for key, given in found.items():
        if len(given) > 1:
            raise InputError(f"{flag} is given twice for '{key}'. Keep one.")
    return {key: given[0] for key, given in found.items()} or None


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
