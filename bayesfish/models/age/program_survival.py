"""Numbers at age with survival errors, as one path in the age-structured program."""

import numpy as np
import pytensor.tensor as pt

from bayesfish.models.age import program_recruits
from bayesfish.models.age.design import Design
from bayesfish.models.age.wandering import SURVIVAL_CORRELATIONS
from bayesfish.models.program_parts.variables import Given, Law, add_variable, held
from bayesfish.models.protocol.years import STATE_YEAR
from bayesfish.processes.arrays import Array, normal_log_density
from bayesfish.processes.mortality import a_year_older
from bayesfish.processes.survival_errors import SurvivalErrors


def add_numbers(design: Design, given: Given) -> tuple[Array, Array]:
    """Add ``log_numbers``. Return the numbers at age, and the recruits' deviations.

    ``given["first"]`` is only the centre of the first year's older fish, whose SD is ``first_sd``.
    """

    def process(own: Given) -> SurvivalErrors:
        return SurvivalErrors(own["survival_sd"], *map(own.get, SURVIVAL_CORRELATIONS))

    def draw(rng: np.random.Generator, own: Given) -> Array:
        first = own["first"] * np.exp(np.append(0, rng.normal(0, own["first_sd"])))
        survival = process(own).errors(rng.standard_normal(own["z"][1:, 1:].shape))
        errors, survival = rng.normal(0, own["error_sd"]), np.pad(survival, [(0, 0), (1, 0)])
        return np.log(program_recruits.run(design, errors, {**own, "first": first}, survival))

    def log_density(logs: Array, own: Given) -> Array:
        numbers = pt.exp(logs)
        deviations = program_recruits.deviations(design, logs[:, 0], numbers, own)
        recruits = normal_log_density(program_recruits.new_parts(deviations, own), own["error_sd"])
        first = normal_log_density(logs[0, 1:] - pt.log(own["first"][1:]), own["first_sd"])
        expected = a_year_older((numbers * pt.exp(-own["z"]))[:-1])[:, 1:]
        survivors = process(own).log_density(logs[1:, 1:] - pt.log(expected))
        return recruits.sum() + first.sum() + survivors.sum()

    given = {**given, "error_sd": program_recruits.error_sd(design, given)}
    usual = np.log(design.scalars["r0"].start * design.typical_exposed / design.typical_exposed[0])
    typical = held(np.tile(usual, (len(design.schedules.mortality), 1)))
    law = Law("Path", draw, log_density)
    logs = add_variable("log_numbers", law, typical, given, dims=(STATE_YEAR, "age"))
    return pt.exp(logs), program_recruits.deviations(design, logs[:, 0], pt.exp(logs), given)
