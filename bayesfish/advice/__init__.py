"""Kobe status, scenarios, projection and the strategy matrix."""

from bayesfish.advice.matrix import StrategyMatrix, largest_catch, strategy_matrix
from bayesfish.advice.projection import project
from bayesfish.advice.scenarios import (
    CatchSeries,
    ConstantCatch,
    ConstantF,
    ConstantSPR,
    Scenario,
    Situation,
)
from bayesfish.advice.status import Kobe, kobe

__all__ = [
    "CatchSeries",
    "ConstantCatch",
    "ConstantF",
    "ConstantSPR",
    "Kobe",
    "Scenario",
    "Situation",
    "StrategyMatrix",
    "kobe",
    "largest_catch",
    "project",
    "strategy_matrix",
]
