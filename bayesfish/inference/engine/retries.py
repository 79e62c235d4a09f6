"""What to try next when a run of the sampler diverges or mixes poorly."""

from dataclasses import dataclass, replace

from bayesfish.inference.engine.convergence import MIN_ESS, Convergence
from bayesfish.inference.engine.sampler import Settings

SAFEST_ACCEPT = 0.999


@dataclass(frozen=True)
class Attempt:
    """One run of the sampler: its settings, how it converged and the seconds it took."""

    settings: Settings
    convergence: Convergence
    seconds: float


def safer_settings(settings: Settings, convergence: Convergence) -> Settings | None:
    """Return the settings for the next attempt, or None if there is nothing worth trying."""
    verdicts = convergence.verdicts
    changes = settings
    if not verdicts["divergences"]:
        accept = min(round(1 - (1 - settings.target_accept) / 4, 4), SAFEST_ACCEPT)
        changes = replace(changes, target_accept=accept, tune=settings.tune * 3 // 2)
    mixed = verdicts["r_hat"] and verdicts["ess_bulk"] and verdicts["ess_tail"]
    # However long the chains, too few kept draws cannot reach the ESS.
    if not mixed and settings.draws * settings.chains > MIN_ESS:
        changes = replace(changes, thin=settings.thin * 2, tune=settings.tune * 2)
    return None if changes == settings else changes
