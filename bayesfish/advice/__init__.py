"""Kobe status, scenarios, projection, the strategy matrix and performance measures."""

from bayesfish.advice.effort import Closure, FMultiplier, StatusQuo
from bayesfish.advice.escapement import escapement_matrix
from bayesfish.advice.future_f import MeanF, ResampledF
from bayesfish.advice.gear import MeshChange, SelectivityChange
from bayesfish.advice.matrix import StrategyMatrix, largest_catch, strategy_matrix
from bayesfish.advice.projection import project
from bayesfish.advice.recruitment import (
    FittedCurve,
    RecruitClasses,
    RecruitSeries,
    RecruitsPerSpawner,
    ResampledDeviations,
)
from bayesfish.advice.rules import HarvestRule, HockeyStick, ICESCategory2, PStar
from bayesfish.advice.scenarios import (
    CatchSeries,
    ConstantCatch,
    ConstantF,
    ConstantSPR,
    Scenario,
    Situation,
)
from bayesfish.advice.season_limit import CatchLimit, catch_limit
from bayesfish.advice.status import Kobe, kobe
from bayesfish.advice.trade_offs import Performance, performance

__all__ = [
    "CatchLimit",
    "CatchSeries",
    "Closure",
    "ConstantCatch",
    "ConstantF",
    "ConstantSPR",
    "FMultiplier",
    "FittedCurve",
    "HarvestRule",
    "HockeyStick",
    "ICESCategory2",
    "Kobe",
    "MeanF",
    "MeshChange",
    "PStar",
    "Performance",
    "RecruitClasses",
    "RecruitSeries",
    "RecruitsPerSpawner",
    "ResampledDeviations",
    "ResampledF",
    "Scenario",
    "SelectivityChange",
    "Situation",
    "StatusQuo",
    "StrategyMatrix",
    "catch_limit",
    "escapement_matrix",
    "kobe",
    "largest_catch",
    "performance",
    "project",
    "strategy_matrix",
]
