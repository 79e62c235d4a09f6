"""`report`: from a fit to the files that a review panel reads."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr
from jinja2 import Environment, PackageLoader, StrictUndefined

from bayesfish.advice import Advice
from bayesfish.advice.in_season.catch_limit import CatchLimit
from bayesfish.advice.strategy_matrices import DEFAULT_PROBABILITY, StrategyMatrix
from bayesfish.arguments import instance
from bayesfish.data.seasons.seasons import Seasons
from bayesfish.data.tables.csv_output import to_csv
from bayesfish.errors import ConvergenceWarning, InputError
from bayesfish.files import file_names, written_whole
from bayesfish.hindcasting import Hindcast
from bayesfish.hindcasting.term_selection import Selection
from bayesfish.inference import Ensemble, Fit
from bayesfish.inference.ensembles import pooled
from bayesfish.progress import progress_bar
from bayesfish.reporting import season_findings, study_report, update_report
from bayesfish.reporting.analyses import with_analyses
from bayesfish.reporting.analysis_parts import Extra, arranged, with_extra_tables
from bayesfish.reporting.findings import Findings
from bayesfish.reporting.folder import Writer, replace_output
from bayesfish.reporting.season_findings import SeasonFindings
from bayesfish.reporting.sections import SECTIONS, seasons
from bayesfish.reporting.status_and_advice_cards import Opening, opening
from bayesfish.reporting.tables import tables
from bayesfish.reporting.workbook import write_workbook
from bayesfish.simulation import Study
from bayesfish.simulation.record import FILE_NAME as STUDY_FILE
from bayesfish.updating.comparison import Comparison

_PAGE = "report.html"


type Layout = tuple[Callable[[Any], Opening], Sequence[Callable[[Any], Any]], Callable[[Any], Any]]
"""A report's opening, sections and tables, each a function of its findings."""


def report(
    fit: Fit | Ensemble | Mapping[str, Fit] | Study | Comparison,
    path: str | PathLike[str],
    *,
    hindcast: Hindcast | None = None,
    future: xr.Dataset | None = None,
    advice: Advice | None = None,
    limit: CatchLimit | None = None,
    escapement: StrategyMatrix | None = None,
    selection: Selection | None = None,
    analyses: Iterable[object] = (),
    probability: float = DEFAULT_PROBABILITY,
    year: int | None = None,
    name: str | None = None,
    title: str | None = None,
    basis: str | None = None,
    notes: Iterable[str] = (),
    progress: bool | None = None,
) -> Path:
    """Write the assessment as one HTML file that works offline, and return its path.

    It opens with status, advice and any warning. If writing fails, earlier output stays whole.

    Parameters
    ----------
    fit
        The fit or ensemble that status and advice come from, or a dict of fits to pool with equal
        weights. Or a `Study` or a `Comparison`, which takes only ``title``, ``notes`` and
        ``progress``.
    path
        A name ending in ``.html`` or ``.htm`` gets that file alone. Any other is a folder, which
        gets ``report.html``, ``fits/NAME.nc``, ``figures/*.svg``, ``tables/*.csv`` and
        ``tables.xlsx``, in place of an earlier report's.
    hindcast
        A result of `hindcast`. Several candidates are compared.
    future
        A result of `project` for this fit; by default ``project(fit)``.
    advice
        A result of `advise` for this fit. By default it is worked out with the settings of
        ``future``, the hindcast's candidates and any retrospective in ``analyses``.
    limit, escapement, selection
        For a fit to seasons, in place of ``future``, ``probability`` and ``year``: results of
        `catch_limit`, `escapement_matrix` and `select_terms`.
    analyses
        A list of further results, such as those of `retrospective` and `profile`. Each gets a
        section and tables.
    probability, year
        As for `advise`, if no ``advice`` is given. The year is by default the last projected.
    name
        A single fit's name; by default its name in the hindcast, or else its model's class.
    title
        By default made from the stock's name.
    basis
        A sentence on why this model or mix was chosen.
    notes
        Further warnings to show at the top.
    progress
        Whether to show a progress bar. By default it shows in a terminal or a notebook.

    Examples
    --------
    >>> report(ensemble(test.fits, test.weights), "bigeye", hindcast=test)  # doctest: +SKIP
    PosixPath('bigeye/report.html')
    """
    instance("path", path, (str, PathLike), "the name of a folder or of an .html file")
    path = Path(path).expanduser()
    alone = is_page(path)
    if path.exists() and path.is_dir() == alone:
        found, wanted = ("folder", "file") if alone else ("file", "folder")
        raise InputError(f"{path} is a {found}, so the report's {wanted} needs another name.")
    for argument, text in {"name": name, "title": title, "basis": basis}.items():
        instance(argument, text, (str, type(None)), "text")
    instance("notes", notes, Iterable, "a list of sentences")
    notes = [notes] if isinstance(notes, str) else [str(note) for note in notes]
    if isinstance(fit, Study | Comparison):
        others = hindcast, future, advice, limit, escapement, selection, year, name, basis
        if analyses or probability != DEFAULT_PROBABILITY or any(x is not None for x in others):
            kind = type(fit).__name__.lower()
            raise InputError(f"The report of a {kind} takes only title, notes and progress.")
        if isinstance(fit, Comparison):
            return _write_update(fit, notes, path, title, progress)
        return write_study(fit.noting(*notes), path, title, progress)
    # The page itself says which fits did not converge.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        findings: Findings
        given = {"probability": probability} if probability != DEFAULT_PROBABILITY else {}
        given |= {} if year is None else {"year": year}
        _check_advice(advice, fit := pooled(fit), bool(given or limit))
        if isinstance(fit.data, Seasons):
            if future is not None or given:
                raise InputError("A fit to seasons takes limit, not future, probability or year.")
            extras = limit, escapement, selection
            findings = SeasonFindings.of_seasons(fit, hindcast, *extras, name, basis, notes)
            findings = replace(findings, asked=advice or {})
        elif any(extra is not None for extra in (limit, escapement, selection)):
            raise InputError("limit, escapement and selection are for a fit to seasons.")
        else:
            findings = Findings.of(fit, hindcast, future, advice or given, name, basis, notes)
        return write_report(with_analyses(findings, analyses), path, title, progress)


def _check_advice(advice: Advice | None, fit: Fit | Ensemble, with_own_settings: bool) -> None:
    if advice is None:
        return
    instance("advice", advice, Advice, "the result of advise")
    if with_own_settings:
        raise InputError("The advice is already made, so leave out probability, year and limit.")
    name = "biomass" if "biomass" in fit.posterior else "b_bmsy"
    theirs = advice.source.posterior
    if name not in theirs or not fit.posterior[name].equals(theirs[name]):
        raise InputError("advice comes from another fit. Give advise(fit, ...) of this one.")


def write_report(findings: Findings, path: Path, title: str | None, progress: bool | None) -> Path:
    """Write the page alone or the whole folder, and return the page's path."""
    stems = file_names(findings.fits)
    saved: dict[str, Writer] = {
        f"fits/{stems[n]}.nc": partial(fit.save, compact=True) for n, fit in findings.fits.items()
    }
    title = title or f"{findings.stock.name or 'Stock'} assessment"
    layout: Layout = opening, SECTIONS, tables
    if isinstance(findings, SeasonFindings):
        layout = season_findings.opening, seasons.SECTIONS, season_findings.tables
    return _write(layout, findings, findings.extras, saved, path, title, progress)


def write_study(study: Study, path: Path, title: str | None, progress: bool | None) -> Path:
    """Do the same for a simulation study."""
    layout = study_report.opening, study_report.SECTIONS, study_report.tables
    extras, saved = study_report.extras(study), {STUDY_FILE: study.save}
    return _write(layout, study, extras, saved, path, title or "Simulation study", progress)


def _write_update(
    changes: Comparison, notes: list[str], path: Path, title: str | None, progress: bool | None
) -> Path:
    def top(subject: Comparison) -> Opening:
        return replace(update_report.opening(subject), warnings=notes)

    title = title or f"{changes.new.data.name or 'Stock'}: what changed"
    layout = top, update_report.SECTIONS, update_report.tables
    return _write(layout, changes, (), {}, path, title, progress)


def _write(
    layout: Layout,
    subject: Any,
    extras: Sequence[Extra],
    saved: Mapping[str, Writer],
    path: Path,
    title: str,
    progress: bool | None,
) -> Path:
    opening_of, builders, tables_of = layout
    steps = len(builders) + 1
    with progress_bar("Report", progress) as update:
        sections = []
        for done, build in enumerate(builders):
            update(done / steps, build.__name__.replace("_", " "))
            sections.append(build(subject))
        top, arrangement = opening_of(subject), arranged(sections, extras)
        page = _render(title=title, opening=top, sections=arrangement)
        update(1 - 1 / steps, "writing")
        if is_page(path):
            with written_whole(path) as scratch:
                _write_text(page, scratch)
            return path
        found = with_extra_tables(tables_of(subject), extras)
        files: dict[str, Writer] = {**saved, "tables.xlsx": partial(write_workbook, found)}
        for name, table in found.items():
            files[f"tables/{name}.csv"] = partial(_write_text, to_csv(table))
        figures = [(one.key, figure) for one in arrangement for figure in one.images()]
        for number, (key, figure) in enumerate(figures, 1):
            files[f"figures/{number:02}-{key}.svg"] = figure.save
        replace_output(path, files | {_PAGE: partial(_write_text, page)})
        return path / _PAGE


def is_page(path: Path) -> bool:
    """Say whether a path names the page alone, and not a folder."""
    return path.suffix.lower() in (".html", ".htm")


def _render(**context: object) -> str:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    numbers = {"figure": count(1), "table": count(1)}
    environment.globals["number"] = lambda kind: next(numbers[kind])
    return environment.get_template(_PAGE).render(context)


def _write_text(text: str, path: Path) -> None:
    path.write_text(text, encoding="utf-8", newline="\n")
