"""The experiment of Shibano and others (2015), on a simulated bluefin fishery.

    python benchmarks/bluefin.py [FOLDER]

One stock gets the whole experiment and its figure. Many more get it with no profile, to see which
scheme comes closest to the truth. All fits are Laplace approximations. The yearly numbers of
landings are the paper's, and all else is invented.
"""

import warnings

import numpy as np
import pandas as pd
import xarray as xr
from age_designs import ones
from replicates import folder_for, run_each

import bayesfish as bf

REPLICATES = 40
LANDINGS = [2, 10, 4, 7, 6, 3, 4, 3, 6, 8, 7, 8, 10, 5, 13, 14, 36, 55, 50, 48, 58, 28, 26, 41, 27]
YEARS, AGES, EDGES = np.arange(1988, 2013), np.arange(1, 13), np.arange(30, 270, 10)
GROWTH = bf.Growth(asymptotic_length=250, growth_rate=0.19, t0=-0.3, cv=0.07)
LENGTH = GROWTH.asymptotic_length * -np.expm1(-GROWTH.growth_rate * (AGES + 0.5 - GROWTH.t0))
SEINE = "purse seine"
# What the assessor knows. The selectivities have the right shapes, and their default priors.
KNOWN = {"composition": "multinomial", "steepness": 0.95, "recruitment_sd": 0.6}
KNOWN |= {"growth": GROWTH, "extra_index_sd": 0, "initial_numbers": "equilibrium"}
MODEL = bf.AgeStructured(**KNOWN)
LAPLACE = {"method": "laplace", "engine": "kernel", "chains": 1, "draws": 400}


def fishery(seed: int) -> bf.Simulation:
    """Return a stock with a purse seine, and a longline that gives the index."""
    catch = ones(fleet=[SEINE, "longline"], year=YEARS) * [[2], [1]]
    index = ones(series=["longline"], year=YEARS)
    age_data = bf.AgeData(
        AGES,
        natural_mortality=0.25,
        maturity=np.interp(AGES, [2, 3, 4, 5], [0, 0.2, 0.5, 1]),
        stock_weight=1.7e-5 * LENGTH**3.03,
        catch_se=0.05,
        lengths=EDGES,
        catch_lengths=catch**0 * ones(length=EDGES),
        catch_lengths_size=10 * catch**0,
    )
    curves = {SEINE: bf.Logistic(a50=3, width=0.5), "longline": bf.Logistic(a50=6, width=0.8)}
    truth = MODEL.replace(selectivity=curves, r0=3000, q=1e-5, initial_f=0.1)
    design = bf.Stock(catch, index, 0.2 * index, age_data=age_data, unit="t")
    return bf.simulate(truth, design, f={1988: 0.1, 2012: 0.35}, seed=seed)


def port_samples(truth: xr.Dataset, rng: np.random.Generator) -> pd.DataFrame:
    """Return the purse seine's measured fish. A landing is a school, mostly of one or two ages."""
    total = truth["f_at_age"] + 0.25
    offered = truth["numbers"] * -np.expm1(-total) / total * truth["selectivity"].sel(block=SEINE)
    rows = []
    for year, count in zip(YEARS, LANDINGS, strict=True):
        caught = offered.sel(year=year).values.ravel()
        mixing = np.exp(rng.uniform(np.log(0.3), np.log(5)))
        for landing in range(count):
            school = rng.dirichlet(mixing * caught / caught.sum())
            means = rng.choice(LENGTH, rng.integers(30, 200), p=school)
            lengths = np.maximum(rng.normal(means, GROWTH.cv * means).round(), 1)
            rows.append(pd.DataFrame({"year": year, "landing": landing, "length": lengths}))
    return pd.concat(rows).assign(fleet=SEINE)


def sampled(seed: int) -> tuple[bf.Stock, pd.DataFrame, xr.Dataset]:
    """Return the stock with those fish as its purse-seine lengths, their sizes, and the truth."""
    made = fishery(seed)
    fish = port_samples(made.truth, np.random.default_rng(seed))
    lengths, bins = made.data.age_data.catch_lengths.copy(), [-np.inf, *EDGES[1:], np.inf]
    for year, own in fish.groupby("year"):
        lengths.loc[SEINE, year] = np.histogram(own["length"], bins)[0] / len(own)
    stock = made.data.replace(age_data=made.data.age_data.replace(catch_lengths=lengths))
    return stock, bf.effective_sample_size(fish, replicates=1000, progress=False), made.truth


def errors(seed: int) -> pd.DataFrame:
    stock, estimates, truth = sampled(seed)
    fit = bf.fit(MODEL, stock, seed=seed, **LAPLACE)
    found = bf.compare_sample_sizes(fit, estimates, "catch_lengths", profile_values=0, workers=1)
    rows = []
    for scheme, own in found.fits.items():
        medians = own.posterior[["biomass", "recruitment"]].median(["chain", "draw"])
        miss = 100 * np.sqrt((np.log(medians / truth[list(medians)]) ** 2).mean())
        low, high = own.posterior["biomass"].quantile([0.025, 0.975], ["chain", "draw"])
        rows.append(
            {"scheme": scheme, **{name: float(value) for name, value in miss.items()}}
            | {
                "covered": 100
                * float(((low < truth["biomass"]) & (truth["biomass"] < high)).mean())
            }
            | {"weight": found.multipliers.loc[("catch_lengths", SEINE), scheme]}
            | {"converged": own.converged, "settled": scheme not in found.unsettled}
        )
    return pd.DataFrame(rows)


def main() -> None:
    warnings.simplefilter("ignore", bf.DataWarning)
    warnings.simplefilter("ignore", bf.ApproximationWarning)
    folder = folder_for("bluefin")
    table = run_each(errors, range(1, REPLICATES + 1), folder)
    summary = dict.fromkeys(["biomass", "recruitment", "covered"], "mean") | {"weight": "median"}
    print(table.groupby("scheme").agg(summary | {"converged": "sum", "settled": "sum"}).round(2))
    for name in ("biomass", "recruitment"):
        wide = table.pivot(index="replicate", columns="scheme", values=name)
        print(f"Error in {name} over that of the hybrid, on the same stocks:")
        print(wide.sub(wide["hybrid"], axis=0).agg(["mean", "sem"]).round(2))

    stock, estimates, _ = sampled(1)
    fit = bf.fit(MODEL, stock, seed=1, **LAPLACE)
    found = bf.compare_sample_sizes(fit, estimates, "catch_lengths", workers=1)
    found.plot()[0].figure.savefig(folder / "schemes.png", dpi=110)
    print(found.multipliers.round(2), found.table.round(2).to_string(), *found.cautions, sep="\n")
    ssb = found.trajectories.query("quantity == 'biomass'").pivot_table("median", "year", "scheme")
    print(
        "Largest difference from the first scheme:",
        ssb.div(ssb["capped_half"], axis=0).sub(1).abs().max().round(3),
    )
    print(f"{found.status['converged'].sum()} of {len(found.status)} fits converged.")


if __name__ == "__main__":
    main()
