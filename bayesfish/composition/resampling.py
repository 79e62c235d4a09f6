"""Redraw the fish of one sample, keeping each fish's measurements together."""

import numpy as np
import pandas as pd

from bayesfish.composition.pennington import row_blocks
from bayesfish.composition.proportions import Floats


def redrawn_totals(
    fish: pd.DataFrame, classes: int, replicates: int, rng: np.random.Generator, two_stage: bool
) -> tuple[Floats, Floats]:
    """Return the number of fish by class, and their whole weight: as sampled, and then redrawn.

    ``fish`` has ``landing``, ``class``, ``weight`` and ``count``. Fish are redrawn within each
    landing. In two stages the landings are redrawn first, and one that is picked twice has its
    fish drawn twice.
    """
    # An order that comes from the fish, so that the order of the rows changes no result.
    kinds = fish.groupby(["landing", "class", "weight"], as_index=False)["count"].sum()
    landings = [rows for _, rows in kinds.groupby("landing")]
    picks = np.ones((replicates, len(landings)), np.int64)
    if two_stage:
        picks = rng.multinomial(len(landings), np.ones(len(landings)) / len(landings), replicates)
    totals = np.zeros((1 + replicates, classes + 1))
    for rows, times in zip(landings, picks.T, strict=True):
        counts, at = rows["count"].to_numpy(), 1
        each = np.column_stack([np.eye(classes)[rows["class"]], rows["weight"]])
        totals[0] += counts @ each
        for size in row_blocks(replicates, len(counts)):
            drawn = times[at - 1 : at - 1 + size] * counts.sum()
            totals[at : at + size] += rng.multinomial(drawn, counts / counts.sum()) @ each
            at += size
    return totals[:, :-1], totals[:, -1]
