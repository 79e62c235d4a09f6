"""The `sample-size` command, for people who sample ports and need no model."""

import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from bayesfish.cli import flags
from bayesfish.cli.reading import pairs
from bayesfish.errors import DataWarning, InputError
from bayesfish.files import written_whole


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


_FILE = "A row for each fish or length: landing, length, and optionally year, fleet, count, landed."
_SCHEME = "The input size: ess, capped_half, zero_if_wide, landings, equal or hybrid."
_RULE = "For zero_if_wide and hybrid: range (the default) or ratio."


@flags.taking(
    {name: flags.READING[name] for name in ("column", "encoding", "decimal", "delimiter")}
)
def sample_size(
    file: Annotated[Path, typer.Argument(metavar="FILE", help=_FILE)],
    out: Annotated[Path | None, _option("--out", "FILE", "Write the CSV here.")] = None,
    measure: Annotated[str, _option("--measure", "NAME", "length or age.")] = "length",
    scheme: Annotated[str, _option("--scheme", "NAME", _SCHEME)] = "ess",
    cap: Annotated[float | None, _option("--cap", "SIZE", "For capped_half. Default 51.2.")] = None,
    wide_rule: Annotated[str | None, _option("--wide-rule", "NAME", _RULE)] = None,
    replicates: Annotated[int, _option("--replicates", "N", "Bootstrap replicates.")] = 10_000,
    seed: Annotated[int, _option("--seed", "N", "Seed of the bootstrap.")] = 1,
    by_landing: Annotated[
        bool, typer.Option("--by-landing", help="Describe each landing instead of each year.")
    ] = False,
    sheet: Annotated[str | None, _option("--sheet", "NAME", "The sheet of a workbook.")] = None,
    quiet: flags.QuietFlag = False,
    **reading: Any,
) -> None:
    """Estimate effective sample sizes from the fish measured in each landing, as CSV."""
    from bayesfish.composition import effective_sample_size, landing_summary, schemes
    from bayesfish.data.tables.csv_output import to_csv

    schemes.check_scheme(scheme, cap, wide_rule)
    if by_landing and (scheme, replicates, seed) != ("ess", 10_000, 1):
        raise InputError(
            "--by-landing estimates nothing: leave out --scheme, --replicates, --seed."
        )
    if out is not None and out.exists() and file.exists() and out.samefile(file):
        raise InputError(f"--out would overwrite the measurements in {file}. Choose another name.")
    if out is not None and (out.is_dir() or out.suffix.lower() in (".xlsx", ".xls", ".ods")):
        raise InputError(f"--out takes the name of a CSV file, not {out}.")
    columns = pairs("--column", "ROLE=NAME", reading.pop("column", None) or [])
    reading |= {"measure": measure, "columns": columns, "sheet": sheet}
    # The notes hold all that the warning would say.
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        if by_landing:
            table = landing_summary(file, **reading)
        else:
            progress = False if quiet else None
            table = effective_sample_size(
                file, replicates=replicates, seed=seed, progress=progress, **reading
            )
    for note in table.attrs["notes"]:
        typer.echo(f"Note: {note}", err=True)
    if not by_landing:
        table = table.assign(
            wide_by_range=schemes.wide_intervals(table, "range"),
            wide_by_ratio=schemes.wide_intervals(table, "ratio"),
            input_size=schemes.scheme_sizes(table, scheme, cap, wide_rule),
        )
    text = to_csv(table, index=table.index.names != [None])
    if out is None:
        sys.stdout.write(text)
    else:
        with written_whole(out) as scratch:
            scratch.write_text(text, encoding="utf-8")
