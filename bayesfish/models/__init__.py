"""The model protocol, the built-in models and the parts they share."""

from importlib import import_module
from typing import Any

from bayesfish.models.age.growth_settings import Growth
from bayesfish.models.age.model import AgeStructured
from bayesfish.models.candidates import grid, standard_candidates
from bayesfish.models.delay.model import DelayDifference
from bayesfish.models.depletion.model import Depletion
from bayesfish.models.index_settings import IndexedModel
from bayesfish.models.production.model import PellaTomlinson
from bayesfish.models.protocol import Draws, Fishing, Model, State, Step
from bayesfish.models.protocol.curves import StockRecruit
from bayesfish.models.protocol.observations import Compositions, Observations, Pointwise
from bayesfish.priors.parameters import Parameter, Range
from bayesfish.processes.recruitment import RecruitmentCurve
from bayesfish.processes.selectivity import (
    ByAge,
    DoubleLogistic,
    Logistic,
    Mirror,
    SelectivityCurve,
)
from bayesfish.processes.selectivity_by_length import DoubleNormal, LengthLogistic

__all__ = [
    "LPA",
    "VPA",
    "AgeStructured",
    "ByAge",
    "Compositions",
    "DelayDifference",
    "Depletion",
    "DoubleLogistic",
    "DoubleNormal",
    "Draws",
    "Fishing",
    "Growth",
    "IndexedModel",
    "LengthLogistic",
    "Logistic",
    "Mirror",
    "Model",
    "Observations",
    "Parameter",
    "PellaTomlinson",
    "Pointwise",
    "Range",
    "RecruitmentCurve",
    "SelectivityCurve",
    "State",
    "Step",
    "StockRecruit",
    "grid",
    "standard_candidates",
]


def __getattr__(name: str) -> Any:
    # These two live with the rest of cohort analysis, which needs this package first.
    if name in ("LPA", "VPA"):
        return getattr(import_module("bayesfish.cohort.models.settings"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
