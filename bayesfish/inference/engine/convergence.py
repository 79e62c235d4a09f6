"""Whether the chains can be trusted, by the standards of Vehtari and others (2021)."""

from dataclasses import asdict, dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bayesfish.inference.engine.mixing import chain_statistics
from bayesfish.inference.trace import SAMPLE

MAX_R_HAT = 1.01
MIN_ESS = 400
MIN_BFMI = 0.3
MAX_MODE_DISTANCE = 0.25
"""In posterior SDs: how far from the mode the search of a Laplace approximation may end."""

# Each is a product or ratio of variables that are checked, and together they are most of the trace.
_IMPLIED = ("index_fit", "f", "depletion", "process_error", "recruitment_deviation", "index_sd")


@dataclass(frozen=True)
class Convergence:
    """The worst value of each statistic, and the quantity that has it.

    A statistic is None when nothing was sampled, and NaN when it cannot be computed, which fails.
    """

    divergences: int
    r_hat: float | None = None
    r_hat_of: str = ""
    ess_bulk: float | None = None
    ess_bulk_of: str = ""
    ess_tail: float | None = None
    ess_tail_of: str = ""
    bfmi: float | None = None
    mode_distance: float | None = None

    @property
    def verdicts(self) -> dict[str, bool]:
        """Whether each statistic meets its threshold."""
        if self.mode_distance is not None:
            return {"mode_distance": self.mode_distance <= MAX_MODE_DISTANCE}
        return {
            "r_hat": self.r_hat is None or self.r_hat <= MAX_R_HAT,
            "ess_bulk": self.ess_bulk is None or self.ess_bulk >= MIN_ESS,
            "ess_tail": self.ess_tail is None or self.ess_tail >= MIN_ESS,
            "divergences": self.divergences == 0,
            "bfmi": self.bfmi is None or self.bfmi >= MIN_BFMI,
        }

    @property
    def converged(self) -> bool:
        return all(self.verdicts.values())

    def describe_failures(self) -> str:
        """Return the failed checks as a phrase."""
        phrases = {
            "r_hat": "R-hat {r_hat:.3f} for {r_hat_of}",
            "ess_bulk": "bulk ESS {ess_bulk:.0f} for {ess_bulk_of}",
            "ess_tail": "tail ESS {ess_tail:.0f} for {ess_tail_of}",
            "divergences": "{divergences} divergent draw" + "s" * (self.divergences != 1),
            "bfmi": "E-BFMI {bfmi:.2f}",
            "mode_distance": "the search for the mode found no peak",
        }
        failed = (name for name, passed in self.verdicts.items() if not passed)
        return "; ".join(phrases[name].format(**asdict(self)) for name in failed)


def varies(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Return which of the quantity × chain × draw values differ by more than rounding."""
    return ~(np.ptp(values, axis=(1, 2)) <= 1e-12 * np.abs(values).max(axis=(1, 2)))


def check_convergence(
    posterior: xr.Dataset, divergences: int, energy: NDArray[np.float64] | None
) -> Convergence:
    """Check a run of NUTS.

    ``energy`` is by chain and draw, before thinning, which would flatter E-BFMI. It is None if
    nothing was sampled.
    """
    if energy is None:
        return Convergence(divergences)
    bfmi = float(np.min((np.diff(energy) ** 2).mean(axis=1) / energy.var(axis=1, ddof=1)))
    return replace(check_draws(posterior), divergences=divergences, bfmi=bfmi)


def check_draws(posterior: xr.Dataset) -> Convergence:
    """Check every parameter and reference point, and biomass and status in every year."""
    labels: list[str] = []
    blocks = []
    for name, variable in posterior.drop_vars(_IMPLIED, errors="ignore").data_vars.items():
        variable = variable.transpose(..., *SAMPLE)
        blocks.append(variable.values.reshape(-1, *variable.shape[-2:]))
        places = product(*(variable[dim].values for dim in variable.dims[:-2]))
        labels += [str(name) + "".join(f"[{at}]" for at in place) for place in places]
    values = np.concatenate(blocks)
    moving = np.flatnonzero(varies(values))
    # Something was sampled, so if nothing moves the chains are stuck.
    moving = moving if moving.size else np.arange(1)
    worst: dict[str, Any] = {}
    for name, statistic in chain_statistics(values[moving]).items():
        # argmax and argmin both stop at a NaN.
        at = np.argmax(statistic) if name == "r_hat" else np.argmin(statistic)
        worst |= {name: float(statistic[at]), f"{name}_of": labels[moving[at]]}
    return Convergence(0, **worst)
