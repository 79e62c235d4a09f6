"""Series simulated from the tuna estimates of Maunder, Aires-da-Silva and Deriso (2008)."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayesfish import Depletion, Seasons, Simulation, simulate

WEEKS = 52
CATCH_CV = 0.3


@dataclass(frozen=True)
class Case:
    """A published fit: what it fixed, what it estimated, and its error with a quarter year."""

    years: int
    weekly_catch: float
    fixed: dict[str, float]
    estimated: dict[str, float]
    published_error: float

    @property
    def truth(self) -> Depletion:
        return Depletion(random_effects="normal", **self.fixed, **self.estimated)

    @property
    def model(self) -> Depletion:
        """The paper's form, with a default prior on all that the paper estimated."""
        priors = dict.fromkeys(self.estimated, "estimate")
        return Depletion(random_effects="normal", **self.fixed, **priors)

    def simulate(self, seed: int) -> Simulation:
        coords = {"year": 2000 + np.arange(self.years), "step": 1 + np.arange(WEEKS)}
        shape = CATCH_CV**-2
        rng = np.random.default_rng([seed, self.years])
        catch = xr.DataArray(
            rng.gamma(shape, self.weekly_catch / shape, (self.years, WEEKS)), coords
        )
        known = xr.DataArray(np.ones(self.years), {"year": coords["year"]})
        design = Seasons(catch, cpue=xr.ones_like(catch), start_biomass=known, unit="t")
        return simulate(self.truth, design, seed=seed)


CASES = {
    "yellowfin": Case(
        16,
        5000,
        {"growth": 0.02, "survival": 0.985},
        {"q": 1.31e-7, "q_sd": 4.15e-8, "q_autocorrelation": 0.736}
        | {"mean_biomass": 534_812, "biomass_sd": 108_233, "biomass_autocorrelation": 0.437}
        | {"cpue_sd": 0.023, "catch_scale": 0.871},
        0.09,
    ),
    "bigeye": Case(
        12,
        1000,
        {"growth": 0.015, "survival": 0.992, "q_autocorrelation": 0, "biomass_autocorrelation": 0},
        {"q": 1.82e-8, "q_sd": 6.81e-9, "mean_biomass": 370_242, "biomass_sd": 67_189}
        | {"cpue_sd": 0.0096, "catch_scale": 10.506, "recruitment_per_step": 13_150},
        0.16,
    ),
    "bigeye_trend": Case(
        12,
        1000,
        {"catch_scale": 0},
        {"q": 1.87e-8, "q_sd": 4.19e-9, "q_autocorrelation": 0.19}
        | {"mean_biomass": 370_435, "biomass_sd": 57_579, "biomass_autocorrelation": 0.41}
        | {"cpue_sd": 0.0098, "recruitment_per_step": 6590},
        0.09,
    ),
}
