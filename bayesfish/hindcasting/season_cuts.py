"""Which seasons a hindcast hides, how much of each it shows, and what it may learn from."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesfish.arguments import check_choice, number
from bayesfish.data.seasons.seasons import Seasons
from bayesfish.errors import InputError
from bayesfish.inference.batch import Job
from bayesfish.inference.seeds import child_seed
from bayesfish.models import Model

SCHEMES = {"all": "all other years", "one_sided": "one side only", "past": "past years only"}
BIOMASS, CPUE = "start_biomass", "cpue"
_FRACTIONS = {BIOMASS: (0.25, 0.5, 1.0), CPUE: (0.25, 0.5, 0.75)}
# With fewer, the random effects' SDs are those of the priors.
FEWEST_KNOWN = 3
_FEWEST_CPUE = 3


@dataclass(frozen=True)
class Cut:
    """A season shown through one step, with its start biomass hidden, and the others shown."""

    year: int
    step: int
    others: tuple[int, ...]

    def data(self, seasons: Seasons) -> Seasons:
        """Return all that the fit may see."""
        return seasons.without_biomass(self.year).cut(self.year, self.step, others=self.others)

    def job(self, name: str, model: Model, seasons: Seasons, seed: int) -> Job:
        """Return the fit. Nothing hidden reaches it, not even through a default prior."""
        label = f"{name}, {self.year} to {seasons.step} {self.step}"
        model = model.cut(max((self.year, *self.others)))
        return Job(label, model, self.data(seasons), child_seed(seed, "cut", self.year, self.step))


@dataclass(frozen=True)
class Design:
    """What is scored, and the cuts, by scheme, fraction and year.

    ``skipped`` holds the same keys for the cuts that cannot be scored, with the reason.
    """

    target: str
    cuts: dict[tuple[str, float, int], Cut]
    skipped: dict[tuple[str, float, int], str]


def design(
    seasons: Seasons,
    fractions: Any = None,
    scheme: Any = "past",
    years: Any = None,
    target: str | None = None,
) -> Design:
    """Return the cuts, if a hindcast with these settings is possible."""
    known = set(seasons.years[np.isfinite(seasons.start_biomass.values)].tolist())
    if target is None:
        target = BIOMASS if len(known) > FEWEST_KNOWN else CPUE
    check_choice("target", target, _FRACTIONS)
    shares = _listed("fractions", _FRACTIONS[target] if fractions is None else fractions)
    shares = sorted({number("Each of fractions", share, 0, 1) for share in shares})
    schemes = _listed("scheme", scheme)
    for name in schemes:
        check_choice("scheme", name, SCHEMES)
    every = seasons.years.tolist()
    chosen = range(len(every)) if years is None else map(seasons.position, _listed("years", years))
    length, fished = seasons.season_length.values, np.isfinite(seasons.cpue.values)

    found = Design(target, {}, {})
    for at in sorted(set(chosen)):
        for name in schemes:
            others = [i for i in range(len(every)) if i != at and _shown(name, i, at, len(every))]
            for share in shares:
                step = int(np.floor(share * length[at] + 0.5))
                cut, reason = Cut(every[at], step, tuple(every[i] for i in others)), ""
                if step > seasons.elapsed[at]:
                    reason = "the season's data end before the cut"
                elif target == BIOMASS and cut.year not in known:
                    reason = "its start biomass is not known"
                elif target == BIOMASS and len(known.intersection(cut.others)) < FEWEST_KNOWN:
                    reason = f"under {FEWEST_KNOWN} seasons of known biomass to learn from"
                elif target == CPUE and not fished[at, step:].any():
                    reason = "no CPUE after the cut"
                elif target == CPUE and not fished[at, :step].any():
                    reason = "no CPUE before the cut"
                elif fished[others].sum() + fished[at, :step].sum() < _FEWEST_CPUE:
                    reason = f"under {_FEWEST_CPUE} CPUE values to learn from"
                if reason:
                    found.skipped[name, share, cut.year] = reason
                else:
                    found.cuts[name, share, cut.year] = cut
    if not found.cuts:
        reasons = "; ".join(dict.fromkeys(found.skipped.values()))
        raise InputError(f"No season can be scored ({reasons}). Change fractions, scheme or years.")
    return found


def _shown(scheme: str, other: int, at: int, count: int) -> bool:
    if scheme == "one_sided" and at < count // 2:
        return other > at
    return scheme == "all" or other < at


def _listed(name: str, values: Any) -> list[Any]:
    many = isinstance(values, Iterable) and not isinstance(values, str)
    if not (listed := list(values) if many else [values]):
        raise InputError(f"{name} is empty. Give at least one.")
    return listed
