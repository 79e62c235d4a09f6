"""Kobe status, scenarios, projection, the strategy matrix and performance measures."""

from bayesfish.advice.in_season.catch_limit import CatchLimit, catch_limit
from bayesfish.advice.projection.future_f import MeanF, ResampledF
from bayesfish.advice.projection.recruitment import (
    FittedCurve,
    RecruitClasses,
    RecruitSeries,
    RecruitsPerSpawner,
    ResampledDeviations,
)
from bayesfish.advice.projection.run import project
from bayesfish.advice.scenarios.catch_and_f import (
    CatchSeries,
    ConstantCatch,
    ConstantF,
    ConstantSPR,
    Scenario,
    Situation,
)
from bayesfish.advice.scenarios.f_multipliers import Closure, FMultiplier, StatusQuo
from bayesfish.advice.scenarios.gear import MeshChange, SelectivityChange
from bayesfish.advice.scenarios.harvest_rules import HarvestRule, HockeyStick, ICESCategory2, PStar
from bayesfish.advice.status.kobe import Kobe, kobe
from bayesfish.advice.strategy_matrices import (
    StrategyMatrix,
    escapement_matrix,
    largest_catch,
    strategy_matrix,
)
from bayesfish.advice.trade_offs.performance import Performance, performance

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
