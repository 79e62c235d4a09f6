"""Run the two biomass models in JAGS, through its command line, with the chains in turn."""

import resource
import subprocess
from collections import defaultdict
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import bayesfish as bf
from bayesfish.models.index_settings import Points

CHAINS, WARM_UP = 2, 1000
FILES = {bf.PellaTomlinson: "production.jags", bf.DelayDifference: "delay_difference.jags"}


def run_jags(
    model: bf.Model, stock: bf.Stock, seed: int, draws: int
) -> tuple[dict[str, np.ndarray], float]:
    """Return the estimated parameters and last depletion by chain and draw, and the CPU seconds."""
    source = (Path(__file__).parent / FILES[type(model)]).read_text(encoding="utf-8")
    listed = model.parameters(stock)
    kept = [*dict.fromkeys(p.name for p in listed if p.is_estimated), "depletion"]
    script = ["model in model.jags", "data in data.R", f"compile, nchains({CHAINS})"]
    script += [f"parameters in start{i}.R, chain({i + 1})" for i in range(CHAINS)]
    script += ["initialize", f"adapt {WARM_UP}", *(f"monitor {name}" for name in kept)]
    script += [f"update {draws}", "coda *", "exit"]
    given = {name: value for name, value in _data(listed, stock).items() if name in source}

    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.jags").write_text(source, encoding="utf-8")
        (folder / "script").write_text("\n".join(script) + "\n")
        (folder / "data.R").write_text(_as_r(given))
        for i in range(CHAINS):
            rng = '".RNG.name" <- "base::Mersenne-Twister"\n'
            start = _start(model, listed, stock) | {".RNG.seed": CHAINS * seed + i}
            (folder / f"start{i}.R").write_text(rng + _as_r(start))
        before = _child_seconds()
        done = subprocess.run(["jags", "script"], cwd=folder, capture_output=True, text=True)
        seconds = _child_seconds() - before
        if not (folder / "CODAindex.txt").exists():
            raise RuntimeError(f"JAGS failed:\n{done.stdout}\n{done.stderr}")
        labels = pd.read_csv(folder / "CODAindex.txt", sep=" ", header=None)[0]
        chains = [np.loadtxt(folder / f"CODAchain{i + 1}.txt", usecols=1) for i in range(CHAINS)]
    values = np.reshape(chains, (CHAINS, len(labels), draws)).transpose(0, 2, 1)
    names = labels.str.partition("[")[0]
    return {name: values[..., names == name] for name in kept}, seconds


def _data(listed: list[bf.Parameter], stock: bf.Stock) -> dict[str, Any]:
    points = Points.of(stock, bf.PellaTomlinson())
    if points.timing.any() or points.year.max() >= len(stock.years):
        raise NotImplementedError("The JAGS models see the stock at the start of a catch year.")
    given = defaultdict(list)
    for parameter in listed:
        if parameter.is_estimated:
            fields = asdict(parameter.value) | {"limit": min(parameter.limits[1], 1e300)}
            for field, value in fields.items():
                given[f"{parameter.name}_{field}"].append(value)
        else:
            given[parameter.name].append(parameter.value)
    return given | {
        "years": len(stock.years),
        "series": len(stock.series),
        "points": len(points.year),
        "catch": stock.total_catch.values,
        "of": points.series + 1,
        "at": points.year + 1,
        "log_index": points.log_value,
        "known_variance": points.se**2 + np.array(given["min_index_sd"])[points.series] ** 2,
    }


def _start(model: bf.Model, listed: list[bf.Parameter], stock: bf.Stock) -> dict[str, Any]:
    """Start with a stock that survives its catches, and with each index at its own level."""
    start = {p.name: p.start for p in listed if p.is_estimated and not p.at}
    start["level"] = np.nanmean(np.log(stock.index.values / 0.6), axis=1)
    if isinstance(model, bf.PellaTomlinson):
        return start | {"x": np.linspace(0, -0.7, len(stock.years))}
    return start | {"b0": 2 * start["b0"]}


def _as_r(values: dict[str, Any]) -> str:
    listed = {name: ", ".join(map(str, np.ravel(value).tolist())) for name, value in values.items()}
    return "".join(f'"{name}" <- c({text})\n' for name, text in listed.items())


def _child_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
