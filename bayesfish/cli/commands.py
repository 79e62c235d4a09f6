"""The commands. Each imports what it needs when it runs, so help does not wait for PyMC."""

import io
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import bayesfish
from bayesfish.cli import flags, reading, sample_size
from bayesfish.errors import InputError, SamplingError
from bayesfish.workflow.examples import DEMO, copy_example, examples

if TYPE_CHECKING:
    from bayesfish.workflow.assessments.base import Assessment

EXIT_BAD_INPUT = 2
EXIT_NOT_CONVERGED = 3
EXIT_INTERRUPTED = 130

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@contextmanager
def _exit_on_bad_input() -> Iterator[None]:
    try:
        yield
    except (InputError, SamplingError) as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(EXIT_BAD_INPUT) from None


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"bayesfish {bayesfish.__version__}")
        raise typer.Exit


@app.callback()
def _commands(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Bayesian fish stock assessment, from catch and index files to catch advice."""


@app.command()
def demo(out: flags.OutFlag = Path("bayesfish-demo"), quiet: flags.QuietFlag = False) -> None:
    """Run the whole workflow on a simulated stock."""
    with _exit_on_bad_input():
        _run(reading.assessment_from(examples()[DEMO], {}), out, quiet)


@app.command()
@flags.taking(flags.DATA | flags.MODEL | flags.RUN)
def run(
    out: flags.OutFlag,
    file: flags.FileArgument = None,
    quiet: flags.QuietFlag = False,
    **given: Any,
) -> None:
    """Fit, hindcast, look back and advise, and write the report, tables and fits.

    Exit codes: 0 done, 2 bad input or no fit made, 3 done but a fit failed or did not converge.
    """
    with _exit_on_bad_input():
        _run(reading.assessment_from(file, given), out, quiet)


@app.command()
@flags.taking(flags.DATA)
def check(file: flags.FileArgument = None, kind: flags.AsFlag = None, **given: Any) -> None:
    """Read and validate data or an assessment, and print the data as understood, as tidy CSV."""
    from bayesfish.data.description import roles_in_words
    from bayesfish.data.tables.csv_output import to_csv

    with _exit_on_bad_input():
        if kind is not None:
            table, notes, roles = reading.table_as(kind, file, given)
        elif reading.is_assessment(file):
            assessment = reading.assessment_from(file, given)
            data = assessment.data
            table, notes, roles = data.to_frame(), data.notes, data.column_roles
            _tell("Note", assessment.notes)
            _tell("Model", (f"{label} = {model}" for label, model in assessment.models.items()))
        else:
            data = reading.data_from(file, given)
            table, notes, roles = data.to_frame(), data.notes, data.column_roles
            _tell("Note", reading.settings_not_honoured(file, given))
    _tell("Columns", roles_in_words(roles))
    _tell("Note", notes)
    sys.stdout.write(to_csv(table))


@app.command()
def compare(
    old: Annotated[Path, typer.Argument(help="A folder of results, or a saved fit.")],
    new: Annotated[Path, typer.Argument(help="The same, of the later assessment.")],
    bridge: Annotated[bool, typer.Option("--bridge", help="Refit step by step too.")] = False,
    harvest_rate: Annotated[float | None, typer.Option(help="For fits to seasons.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="A folder for a report.")] = None,
    quiet: flags.QuietFlag = False,
) -> None:
    """Show what changed between two assessments: data, settings, status and advice."""
    from bayesfish.workflow.run import run_comparison

    advice = {} if harvest_rate is None else {"harvest_rate": harvest_rate}
    with _exit_on_bad_input():
        changes, page = run_comparison(
            old, new, out, bridge=bridge, advice=advice, progress=not quiet
        )
    typer.echo(f"{changes}" + f"\nReport: {page}" * bool(page))
    if not all(one.converged for one in (changes.old, changes.new, changes.bridge or changes.new)):
        raise typer.Exit(EXIT_NOT_CONVERGED)


@app.command()
def init(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"{', '.join(examples())}.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put it.")],
) -> None:
    """Write a commented assessment to start from, with simulated data."""
    with _exit_on_bad_input():
        path = copy_example(kind, folder)
    typer.echo(f"Wrote {path}. Run it with: bayesfish run {path} --out {folder / 'results'}")


app.command("sample-size")(_exit_on_bad_input()(sample_size.sample_size))


def _run(assessment: "Assessment", out: Path, quiet: bool) -> None:
    from bayesfish.workflow.run import run

    _tell("Note", (*assessment.data.notes, *assessment.notes))
    try:
        outcome = run(assessment, out, progress=not quiet)
    except KeyboardInterrupt:
        typer.echo("Stopped. The same command goes on from the last finished fit.", err=True)
        raise typer.Exit(EXIT_INTERRUPTED) from None
    typer.echo("\n".join(outcome.summary))
    _tell("Warning", outcome.warnings)
    typer.echo(f"Report: {outcome.page}")
    if not outcome.converged:
        raise typer.Exit(EXIT_NOT_CONVERGED)


def _tell(kind: str, sentences: Iterable[str]) -> None:
    for sentence in sentences:
        typer.echo(f"{kind}: {sentence}", err=True)


def _interrupt_again(lost: "sys.UnraisableHookArgs") -> None:
    """Repeat a Ctrl-C that fell inside one of the compiler's callbacks, where Python drops it."""
    if issubclass(lost.exc_type, KeyboardInterrupt):
        threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
    else:
        sys.__unraisablehook__(lost)


def main() -> None:
    """Run the `bayesfish` command."""
    # Redirected output would otherwise be in a code page that may lack the user's names.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors=stream.errors)
    sys.unraisablehook = _interrupt_again
    app()
