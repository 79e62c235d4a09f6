"""A simulation study from a file."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from bayesfish.advice import Scenario, advise
from bayesfish.advice.scenarios.as_tables import keyed_by_number
from bayesfish.arguments import instance
from bayesfish.data import Seasons
from bayesfish.errors import InputError, quote, suggest
from bayesfish.inference import load
from bayesfish.inference.batch import Store
from bayesfish.models.protocol import Data, Model
from bayesfish.reporting import study_report
from bayesfish.reporting.build import write_study
from bayesfish.simulation import HindcastChoice, OperatingModel, Procedure, simulation_study
from bayesfish.simulation.estimators import Estimator
from bayesfish.simulation.run import DEFAULT_REPLICATES, planned
from bayesfish.workflow.assessments.base import Assessment, Outcome, title_and_seed
from bayesfish.workflow.assessments.comparison import read_sampler
from bayesfish.workflow.toml import data as data_table
from bayesfish.workflow.toml import models as model_tables
from bayesfish.workflow.toml import seasons
from bayesfish.workflow.toml.candidates import read_candidates
from bayesfish.workflow.toml.file import table, within
from bayesfish.workflow.toml.scenarios import read_implementation, read_scenarios

_TOP_LEVEL = (
    *("title", "seed", "study", "data", "operating"),
    *("models", "choices", "procedures", "fit"),
)


@dataclass(frozen=True)
class StudyAssessment(Assessment):
    """The arguments of `simulation_study`. ``data`` is the first operating model's design."""

    operating: Mapping[str, OperatingModel]
    estimators: Mapping[str, Estimator] | None
    replicates: Any
    sampler: Mapping[str, Any]

    def run(self, out: Path, store: Store, progress: bool | None) -> Outcome:
        study = simulation_study(
            self.operating,
            self.estimators,
            replicates=self.replicates,
            seed=self.seed,
            store=store,
            progress=progress,
            **self.sampler,
        )
        page = write_study(study, out, self.title, progress)
        return Outcome.of(page, study_report.opening(study), study.converged)


def claims(tables: Mapping[str, Any]) -> bool:
    """Say whether a file's tables describe a study."""
    return "operating" in tables or "study" in tables


def read(tables: Mapping[str, Any], folder: Path, notes: tuple[str, ...]) -> StudyAssessment:
    """Return the study in a file's tables, with its designs."""
    if "operating" not in tables:
        raise InputError("a study needs a truth to simulate from, as in [operating.base].")
    table(tables, _TOP_LEVEL)
    title, seed = title_and_seed(tables)
    with within("[study]"):
        settings = table(tables.get("study", {}), ["replicates"])
    operating: dict[str, OperatingModel] = {}
    for name, own in _by_name("operating", tables).items():
        with within(f"[operating.{name}]"):
            operating |= _operating(name, own, tables.get("data"), folder)
    if not operating:
        raise InputError("[operating] is empty. Give a truth a table, as in [operating.base].")
    data = next(iter(operating.values())).data
    models = {}
    if "models" in tables:
        models_of = partial(_models, _files(tables.get("data"), folder), data)
        models = read_candidates(tables["models"], models_of, lambda model: None)
    estimators = _estimators(tables, models) or None
    sampler, replicates = read_sampler(tables, data), settings.get("replicates", DEFAULT_REPLICATES)
    planned(operating, estimators, replicates, seed, sampler)
    listed: dict[str, Any] = {f"truth {n}": one.specification for n, one in operating.items()}
    listed |= estimators or {}
    return StudyAssessment(
        title, seed, data, listed, notes, operating, estimators, replicates, sampler
    )


def _by_name(key: str, tables: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    with within(f"[{key}]"):
        return {name: table(own) for name, own in table(tables.get(key, {})).items()}


def _operating(
    name: str, settings: dict[str, Any], design: Any, folder: Path
) -> dict[str, OperatingModel]:
    observing = {
        "f": keyed_by_number(settings.pop("f", None)),
        "stated": settings.pop("stated", None),
    }
    if "fit" in settings:
        path = data_table.path_in(folder, "fit", table(settings, ["fit"])["fit"])
        return {name: OperatingModel(load(path), **observing)}
    if (design := settings.pop("data", design)) is None:
        raise InputError('there is no design. Give a [data] table, or fit = "FILE.nc".')
    with within("data"):
        if "seasons" in table(design):
            data: Data = seasons.read_data(design, folder)
        else:
            data, _ = data_table.read_data(design, folder)
    models = _models(_files(design, folder), data, name, settings)
    return {label: OperatingModel(model, data, **observing) for label, model in models.items()}


def _files(design: Any, folder: Path) -> model_tables.Files:
    asap = design.get("asap") if isinstance(design, dict) else None
    return model_tables.Files(folder, asap and data_table.path_in(folder, "asap", asap))


def _models(
    files: model_tables.Files, data: Data, name: str, settings: dict[str, Any]
) -> dict[str, Model]:
    if isinstance(data, Seasons):
        return seasons.models_of(files.folder, name, settings)
    return model_tables.models_of(files, name, settings)


def _estimators(tables: Mapping[str, Any], models: Mapping[str, Model]) -> dict[str, Estimator]:
    """Return the choices and the procedures, and the models that none of them uses."""
    found: dict[str, Estimator] = {}
    used: set[str] = set()

    def model_named(name: Any) -> Model:
        if not isinstance(name, str) or name not in models:
            raise InputError(f"there is no model {quote(name)}. {suggest(name, models)}")
        used.add(name)
        return models[name]

    for name, own in _by_name("choices", tables).items():
        with within(f"[choices.{name}]"):
            own = table(own, ("candidates", "peels", "horizons"))
            instance("candidates", names := own.pop("candidates", [*models]), list, "a list")
            found[name] = HindcastChoice({str(one): model_named(one) for one in names}, **own)
    for name, own in _by_name("procedures", tables).items():
        with within(f"[procedures.{name}]"):
            own = table(own, ("model", "rule", "years", "every", "implementation_error"))
            if "rule" not in own or name in found:
                raise InputError('it needs a name of its own and a rule, such as "HockeyStick".')
            model = model_named(own.pop("model", next(iter(models)) if len(models) == 1 else None))
            rule: Any = advise
            if (given := own.pop("rule")) != "advise":
                instance("rule", rule := read_scenarios(given), Scenario, 'a scenario, or "advise"')
            own["implementation_error"] = read_implementation(own.get("implementation_error"))
            found[name] = Procedure(model, rule, **own)
    if both := found.keys() & (models.keys() - used):
        raise InputError(f"{quote(min(both))} names two estimators. Rename one.")
    return {name: model for name, model in models.items() if name not in used} | found
