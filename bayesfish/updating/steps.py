"""The way from one assessment's data and models to another's, one change at a time."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from bayesfish.data import Seasons
from bayesfish.data.problems import spans
from bayesfish.errors import InputError
from bayesfish.models import Model
from bayesfish.updating.assessed import Assessed
from bayesfish.updating.differences import changed_settings


@dataclass(frozen=True)
class Stage:
    """What is fitted after a step."""

    step: str
    data: Any
    models: dict[str, Model]
    weights: dict[str, float]


def stages(old: Assessed, new: Assessed) -> list[Stage]:
    """Return the stages after the old assessment. One that cannot be fitted joins the next."""
    found, waiting = list[Stage](), list[str]()
    *between, last = _proposed(old, new)
    for stage in between:
        try:
            for model in stage.models.values():
                model.parameters(stage.data)
        except InputError:
            waiting.append(stage.step)
        else:
            found.append(replace(stage, step=", with ".join([*waiting, stage.step])))
            waiting = []
    if waiting or not found or (last.models, last.weights) != (found[-1].models, found[-1].weights):
        found.append(replace(last, step=", with ".join([*waiting, last.step])))
    return found


def _proposed(old: Assessed, new: Assessed) -> Iterator[Stage]:
    models, targets = ({name: fit.model for name, fit in one.fits.items()} for one in (old, new))
    data = new.source.data
    for step, own in _data_steps(old.source.data, data):
        yield Stage(step, own, models, old.weights)
    alike = [name for name in models if type(models[name]) is type(targets.get(name))]
    waiting = list[str]()
    for setting in {s: None for n in alike for s in changed_settings(models[n], targets[n])}:
        waiting.append(setting)
        # Some settings make sense only together.
        with suppress(InputError):
            models = models | {n: _moved(models[n], targets[n], waiting) for n in alike}
            yield Stage(f"New {' and '.join(waiting)}", data, models, old.weights)
            waiting = []
    if len(targets) > 1 or len(models) > 1:
        yield Stage("New candidates or weights", data, targets, new.weights)
    else:
        yield Stage("Another model", data, targets, new.weights)


def _moved(model: Model, target: Model, settings: list[str]) -> Model:
    known = type(target).model_fields
    return model.replace(**{name: getattr(target, name) for name in settings if name in known})


def _data_steps(old: Any, new: Any) -> Iterator[tuple[str, Any]]:
    last, later = int(old.years[-1]), new.years[new.years > old.years[-1]]
    if isinstance(new, Seasons):
        if last in new.years and old.elapsed[-1] <= new.elapsed[new.position(last)]:
            yield "Revised data", new.cut(last, int(old.elapsed[-1]))
        yield "New data", new
        return
    if set(old.fleets) == set(new.fleets) and set(old.years) <= set(new.years):
        with suppress(InputError):
            catch = new.catch.sel(fleet=list(old.fleets), year=old.years)
            yield "Revised catch", old.replace(catch=catch)
    if last in new.years:
        revised = (
            new.cut(last, like=old if old.series == new.series else new) if later.size else new
        )
        yield "Other revised data", revised
    yield f"Data of {spans(later)}" if later.size else "Other years", new
