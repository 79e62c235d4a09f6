"""Which models have a kernel, and what the sampler needs to know of each."""

from typing import Any

import numpy as np

from bayesfish.kernels.age.tables import Tables
from bayesfish.kernels.delay import tables as delay
from bayesfish.kernels.depletion import tables as depletion
from bayesfish.kernels.loops import Shortcut
from bayesfish.kernels.production import tables as production
from bayesfish.models import AgeStructured, DelayDifference, Depletion, Model, PellaTomlinson
from bayesfish.models.age.design import design_of
from bayesfish.models.biomass_settings import BiomassModel
from bayesfish.models.varying.whole_model import forms_in

_BUILT_IN = (PellaTomlinson, DelayDifference, AgeStructured, Depletion)
_PROCESSES = ("build", "step", "step_with_recruits", "predict_index", "predict_cpue", "biology")
_OF_PROGRAMS = (
    *("f_walk_sd", "index_df", "process_df"),
    *("process_autocorrelation", "recruitment_autocorrelation"),
)


def altered(model: Model) -> str:
    """Return how a model's processes differ from the built-in ones, or nothing if they do not."""
    kind, base = type(model), next((own for own in _BUILT_IN if isinstance(model, own)), None)
    if base is None:
        return "it is not one of the four built-in models"
    for name in _PROCESSES:
        if getattr(kind, name, None) is not getattr(base, name, None):
            return f"it has its own {name}"
    return ""


def lacking(model: Model, data: Any) -> str:
    """Return why no kernel covers the whole model, or nothing if one does."""
    if reason := altered(model):
        return reason
    if isinstance(model, PellaTomlinson) and model.rests_on_catch(data):
        return "it fits no index"
    if forms_in(model):
        return "a parameter varies in time"
    if isinstance(model, BiomassModel):
        if given := [name for name in _OF_PROGRAMS if getattr(model, name, None) is not None]:
            return f"it has {given[0]}"
        if model.catch_error == "under":
            return "its catch is only ever under-reported"
        if data.auxiliary is not None:
            return "it fits effort, or an index of F or Z"
    if len(getattr(data, "cpue_names", ())) > 1:
        return "it fits several series of CPUE"
    if getattr(model, "recruitment_curve", "beverton_holt") != "beverton_holt":
        return "its recruitment curve is not Beverton and Holt's"
    if isinstance(model, AgeStructured):
        if model.is_state_space:
            return "it has an option of the state-space form"
        if design_of(model, data).by_length:
            return "it selects by length, or estimates growth"
        if (blocks := design_of(model, data).blocks).own_curves:
            return "it has a selectivity curve of your own"
        used = blocks.places[:, 5:]
        if len(np.unique(used[used >= 0])) < (used >= 0).sum():
            return "some of its ages share their selectivity"
    return ""


def shortcut(model: Any, data: Any) -> Shortcut:
    """Return the kernel of a model that is not `lacking` one."""
    if isinstance(model, PellaTomlinson):
        return production.shortcut(model, data)
    if isinstance(model, AgeStructured):
        return Tables.of(model, data).shortcut()
    return (delay if isinstance(model, DelayDifference) else depletion).shortcut(model, data)
