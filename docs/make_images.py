"""Draw the README's figures from the demo: python docs/make_images.py."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import bayesfish as bf
from bayesfish.workflow.examples import DEMO, examples
from bayesfish.workflow.reader import read_assessment
from bayesfish.workflow.run import run

if __name__ == "__main__":
    with TemporaryDirectory() as name:
        run(read_assessment(examples()[DEMO]), Path(name), progress=False)
        fits = {path.stem: bf.load(path) for path in sorted(Path(name, "fits").iterdir())}
        weights = pd.read_csv(Path(name, "tables/candidates.csv"), index_col=0)["weight"]
    mix = bf.ensemble(fits, weights)
    results = {"kobe": bf.kobe(mix), "strategy-matrix": bf.strategy_matrix(bf.project(mix))}
    for stem, result in results.items():
        result.plot().figure.savefig(Path(__file__).parent / "images" / f"{stem}.png", dpi=110)
