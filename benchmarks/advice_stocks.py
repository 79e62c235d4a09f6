"""Does the advised catch meet its four conditions, in a projection with other random numbers?

Each stock gets its default model and a retrospective, as in `bayesfish run`. Run from the checkout,
with the data in ../shared/data: python benchmarks/advice_stocks.py [FOLDER]
"""

import warnings
from functools import partial
from pathlib import Path

import pandas as pd
import production_stocks
from age_stocks import FOLDER
from replicates import folder_for, run_each

import bayesfish as bf
from bayesfish.inference.batch import Job, checked_sampler, fit_each
from bayesfish.workflow.examples import DEMO, examples
from bayesfish.workflow.reader import read_assessment

ASAP = [*sorted(FOLDER.glob("asap_inputs/*.dat")), FOLDER / "georges_bank_haddock/BASE_3.DAT"]
STOCKS: list[str | Path] = [DEMO, *production_stocks.STOCKS, *ASAP]


def advised(stock: str | Path, store: Path) -> bf.Advice:
    if stock == DEMO:
        demo = read_assessment(examples()[DEMO])
        test = bf.hindcast(demo.models, demo.data, seed=1, store=store, **demo.hindcast)
        source, fits = test.ensemble(), list(test.fits.values())
    else:
        if isinstance(stock, Path):
            job = Job("", bf.AgeStructured.from_asap(stock), bf.read_asap(stock), 1)
        else:
            job = Job("", bf.PellaTomlinson(), production_stocks.read(stock), 1)
        ((_, source),) = fit_each({"": job}, checked_sampler({}, job.data), store)
        fits = [source]
    return bf.advise(source, retrospective=[bf.retrospective(fit, store=store) for fit in fits])


def one(store: Path, number: int) -> pd.DataFrame:
    advice = advised(stock := STOCKS[number], store)
    print(stock, advice, advice.cases, *advice.assumptions, sep="\n", flush=True)
    row = {"stock": Path(stock).stem, "catch": advice.catch, "binding": advice.binding}
    if advice.catch is None:
        return pd.DataFrame([row])
    fit, as_fitted = advice.source, advice.cases["catch"].iloc[0]
    row |= {"as fitted": as_fitted, "at Fmsy": advice.options.loc["Fmsy", "catch"]}
    row["msy"] = advice.figures["msy"]
    for label, catch in ("", advice.catch), (" as fitted", as_fitted):
        matrix = bf.strategy_matrix(bf.project(fit, catch, seed=2))
        row[f"green{label}"] = matrix.green.iloc[0, -1]
        row[f"not overfishing{label}"] = matrix.not_overfishing.iloc[0].min()
        row[f"short{label}"] = matrix.limited.iloc[0].max()
    return pd.DataFrame([row])


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.DataWarning)
    folder = folder_for("advice-stocks")
    table = run_each(partial(one, folder / "fits"), range(len(STOCKS)), folder)
    print(table.drop(columns="replicate").round(3).to_string(index=False))
