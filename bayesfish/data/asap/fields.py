"""Parse an ASAP3 input file into its fields, without interpreting them."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesfish.data.asap.number_stream import Stream, read_names
from bayesfish.data.notes import Notes
from bayesfish.data.problems import spans
from bayesfish.data.size_limits import MAX_BINS, MAX_FLEETS, MAX_SERIES, MAX_YEARS
from bayesfish.data.tables.number_formats import sd_of_log
from bayesfish.data.tables.sources import label_of, read_text

BY_AGE, LOGISTIC, DOUBLE_LOGISTIC = 1, 2, 3
OVER_YEAR = -1
_PHASES = (
    *("first_f", "f_deviations", "recruitment", "first_numbers"),
    *("q", "q_deviations", "scale", "steepness"),
)


@dataclass(frozen=True, eq=False)
class AsapFile:
    """Every field of an ASAP3 file, as written: missing codes and CVs of 0 are kept.

    Arrays are read-only. Their axes are given beside each field, with the fleet or index first
    even where the file has the year first. Pointers, blocks and ages count from 1, as in the file.
    The index fields cover unused indices too. A selectivity table has a row for each age, then
    the logistic's two and the double logistic's four; its columns are start, phase, lambda and CV.
    """

    label: str
    notes: Notes
    years: np.ndarray
    n_ages: int
    natural_mortality: np.ndarray  # year, age
    maturity_is_fecundity: bool
    spawning_time: float
    maturity: np.ndarray  # year, age
    weights: np.ndarray  # matrix, year, age
    catch_weight_pointer: np.ndarray  # fleet
    discard_weight_pointer: np.ndarray  # fleet
    total_catch_weight_pointer: int
    total_discard_weight_pointer: int
    spawning_weight_pointer: int
    stock_weight_pointer: int
    blocks: np.ndarray  # fleet, year
    block_shape: np.ndarray  # block
    block_selectivity: np.ndarray  # block, age + 6, 4
    fleet_first_age: np.ndarray
    fleet_last_age: np.ndarray
    f_report_ages: tuple[int, int]
    f_report_weighting: int  # 1 none, 2 numbers, 3 biomass
    likelihood_constants: bool
    release_mortality: np.ndarray  # fleet
    catch_at_age: np.ndarray  # fleet, year, age
    catch: np.ndarray  # fleet, year
    discards_at_age: np.ndarray  # fleet, year, age
    discards: np.ndarray  # fleet, year
    released: np.ndarray  # fleet, year, age
    index_units: np.ndarray  # 1 biomass, 2 numbers
    index_composition_units: np.ndarray
    index_weight_pointer: np.ndarray
    index_month: np.ndarray
    index_fleet: np.ndarray  # above 0: the fleet whose selectivity it has
    index_shape: np.ndarray
    index_first_age: np.ndarray
    index_last_age: np.ndarray
    index_fit_ages: np.ndarray
    index_used: np.ndarray
    index_selectivity: np.ndarray  # index, age + 6, 4
    index: np.ndarray  # index, year
    index_cv: np.ndarray  # index, year
    index_at_age: np.ndarray  # index, year, age
    index_sample_size: np.ndarray  # index, year
    first_f_phase: int
    f_deviations_phase: int
    recruitment_phase: int
    first_numbers_phase: int
    q_phase: int
    q_deviations_phase: int
    scale_phase: int
    steepness_phase: int
    recruitment_cv: np.ndarray  # year
    index_lambda: np.ndarray
    catch_lambda: np.ndarray
    discard_lambda: np.ndarray
    catch_cv: np.ndarray  # fleet, year
    discard_cv: np.ndarray  # fleet, year
    catch_sample_size: np.ndarray  # fleet, year
    discard_sample_size: np.ndarray  # fleet, year
    first_f_lambda: np.ndarray  # fleet
    first_f_cv: np.ndarray
    f_deviations_lambda: np.ndarray
    f_deviations_cv: np.ndarray
    first_numbers_lambda: float
    first_numbers_cv: float
    recruitment_lambda: float
    q_lambda: np.ndarray  # index
    q_cv: np.ndarray
    q_deviations_lambda: np.ndarray
    q_deviations_cv: np.ndarray
    steepness_lambda: float
    steepness_cv: float
    scale_lambda: float
    scale_cv: float
    first_numbers_centre: int  # 1 exponential decline, 2 the start values
    first_numbers_start: np.ndarray  # age
    first_f_start: np.ndarray  # fleet
    q_start: np.ndarray  # index
    scale_is_r0: bool  # otherwise unfished SSB
    scale_start: float
    steepness_start: float
    max_f: float
    ignore_start_values: bool
    do_projections: bool
    fleet_directed: np.ndarray
    last_projection_year: int
    projections: np.ndarray  # year, 5: year, recruits, rule, target, multiplier on other F
    do_mcmc: bool
    mcmc_year_option: int
    mcmc_draws: int
    mcmc_thinning: int
    mcmc_seed: int
    agepro_recruitment: int
    agepro_first_year: int
    agepro_last_year: int
    write_rdat: bool
    fleet_names: tuple[str, ...]
    index_names: tuple[str, ...]


def log_sd(cv: np.ndarray | float) -> np.ndarray:
    """Return the log-scale SD for a CV of an ASAP3 file, where a CV of 0 or less means 100."""
    return sd_of_log(np.where(np.asarray(cv) > 0, cv, 100.0))


def parse_asap(path: str | os.PathLike[str], *, encoding: str | None = None) -> AsapFile:
    """Read every field of an ASAP3 input file.

    Raises
    ------
    InputError
        If the file is cut short or inconsistent. The message names the section and the line.
    """
    notes, label = Notes(), label_of(path, "path")
    stream = Stream(read_text(path, encoding, notes), label)
    n_years = stream.count("number of years", 1, MAX_YEARS)
    first_year = stream.integer("first year", 0, 9999)
    size = _Sizes(
        np.arange(first_year, first_year + n_years),
        stream.count("number of ages", 2, MAX_BINS),
        stream.count("number of fleets", 1, MAX_FLEETS),
        stream.count("number of selectivity blocks", 1, MAX_FLEETS * MAX_YEARS),
        stream.count("number of indices", 0, MAX_SERIES),
    )
    fields = _biology(stream, size)
    fields |= _fleets(stream, size)
    fields |= _indices(stream, size, len(fields["weights"]))
    fields |= _penalties(stream, size)
    fields |= _start_values(stream, size)
    fields |= _run_settings(stream, size)
    fleet_names, index_names = read_names(stream.finish(), size.fleets, size.indices, label, notes)
    fields |= {"years": size.years, "fleet_names": fleet_names, "index_names": index_names}
    for value in fields.values():
        if isinstance(value, np.ndarray):
            value.setflags(write=False)
    return AsapFile(label=label, notes=notes, n_ages=size.ages, **fields)


@dataclass(frozen=True)
class _Sizes:
    years: np.ndarray
    ages: int
    fleets: int
    blocks: int
    indices: int


def _biology(stream: Stream, size: _Sizes) -> dict[str, Any]:
    by_age = (size.years.size, size.ages)
    mortality = stream.numbers("natural mortality", by_age)
    stream.require(mortality > 0, "It must be above 0.")
    is_fecundity = stream.integer("fecundity option") == 1
    time = stream.number("spawning time", 0, 1)
    maturity = stream.numbers("maturity", by_age, 0, np.inf if is_fecundity else 1)
    matrices = stream.count("number of weight matrices", 1, 2 * MAX_FLEETS + MAX_SERIES + 4)
    weights = stream.numbers("weights at age", (matrices, *by_age), 0)
    pointers = stream.integers("weight pointers", (2 * size.fleets + 4,), 1, matrices)
    return {
        "natural_mortality": mortality,
        "maturity_is_fecundity": is_fecundity,
        "spawning_time": time,
        "maturity": maturity,
        "weights": weights,
        "catch_weight_pointer": pointers[:-4:2],
        "discard_weight_pointer": pointers[1:-4:2],
        "total_catch_weight_pointer": int(pointers[-4]),
        "total_discard_weight_pointer": int(pointers[-3]),
        "spawning_weight_pointer": int(pointers[-2]),
        "stock_weight_pointer": int(pointers[-1]),
    }


def _fleets(stream: Stream, size: _Sizes) -> dict[str, Any]:
    each, by_year = (size.fleets,), (size.fleets, size.years.size)
    fields: dict[str, Any] = {
        "blocks": stream.integers("selectivity block by year", by_year, 1, size.blocks),
        "block_shape": stream.integers("selectivity option of each block", (size.blocks,), 1, 3),
        "block_selectivity": stream.numbers("block selectivity", (size.blocks, size.ages + 6, 4)),
    }
    first = fields["fleet_first_age"] = stream.integers("fleet first age", each, 1, size.ages)
    last = fields["fleet_last_age"] = stream.integers("fleet last age", each, 1, size.ages)
    stream.require(last >= first, "It cannot be below the first age.")
    report = stream.integers("age range for average F", (2,), 1, size.ages)
    stream.require(report >= report[0], "The last age cannot be below the first.")
    fields |= {
        "f_report_ages": tuple(report.tolist()),
        "f_report_weighting": stream.integer("average F option", 1, 3),
        "likelihood_constants": stream.switch("use of likelihood constants"),
        "release_mortality": stream.numbers("release mortality", each, 0, 1),
    }
    for name in ("catch", "discards"):
        table = stream.numbers(f"{name} data", (*by_year, size.ages + 1))
        # Years with no catch have missing codes at age, but a total has no such code.
        is_total = np.arange(size.ages + 1) == size.ages
        stream.require((table >= 0) | ~is_total, "A total must be 0 or more.")
        fields |= {f"{name}_at_age": table[..., :-1], name: table[..., -1]}
    return fields | {"released": stream.numbers("proportion released", (*by_year, size.ages), 0, 1)}


def _indices(stream: Stream, size: _Sizes, matrices: int) -> dict[str, Any]:
    each = (size.indices,)
    fields: dict[str, Any] = {
        "index_units": stream.integers("index units", each, 1, 2),
        "index_composition_units": stream.integers("index composition units", each, 1, 2),
        "index_weight_pointer": stream.integers("index weight pointer", each, 1, matrices),
    }
    month = fields["index_month"] = stream.numbers("index month", each)
    rule = "It must be from 1 (1 January) to 13, or -1 for the mean over the year."
    stream.require((month == OVER_YEAR) | ((month >= 0) & (month <= 13)), rule)
    fields["index_fleet"] = stream.integers("index link to fleet", each, high=size.fleets)
    fields["index_shape"] = stream.integers("index selectivity option", each, 1, 3)
    first = fields["index_first_age"] = stream.integers("index first age", each, 1, size.ages)
    last = fields["index_last_age"] = stream.integers("index last age", each, 1, size.ages)
    stream.require(last >= first, "It cannot be below the first age.")
    fields |= {
        "index_fit_ages": stream.integers("fit index proportions", each, 0, 1) == 1,
        "index_used": stream.integers("use index", each, 0, 1) == 1,
        "index_selectivity": stream.numbers("index selectivity", (*each, size.ages + 6, 4)),
    }
    table = stream.numbers("index data", (*each, size.years.size, size.ages + 4))
    in_order = np.ones(table.shape, dtype=bool)
    in_order[..., 0] = table[..., 0] == size.years
    rule = f"Each index has a row for each of {spans(size.years)}, in order, led by the year."
    stream.require(in_order, rule)
    return fields | {
        "index": table[..., 1],
        "index_cv": table[..., 2],
        "index_at_age": table[..., 3:-1],
        "index_sample_size": table[..., -1],
    }


def _penalties(stream: Stream, size: _Sizes) -> dict[str, Any]:
    fleets, indices, by_year = (size.fleets,), (size.indices,), (size.years.size, size.fleets)
    phases = stream.integers("phases", (len(_PHASES),)).tolist()
    fields: dict[str, Any] = {f"{k}_phase": phase for k, phase in zip(_PHASES, phases, strict=True)}
    fields |= {
        "recruitment_cv": stream.numbers("recruitment CV", size.years.shape),
        "index_lambda": stream.numbers("index lambda", indices, 0),
        "catch_lambda": stream.numbers("catch lambda", fleets, 0),
        "discard_lambda": stream.numbers("discard lambda", fleets, 0),
        "catch_cv": stream.numbers("catch CV", by_year).T,
        "discard_cv": stream.numbers("discard CV", by_year).T,
        "catch_sample_size": stream.numbers("catch sample size", by_year, 0).T,
        "discard_sample_size": stream.numbers("discard sample size", by_year, 0).T,
    }

    def penalty(name: str, words: str, shape: tuple[int, ...] = ()) -> None:
        for part, section, low in (("lambda", "lambda", 0), ("cv", "CV", -np.inf)):
            values = stream.numbers(f"{section} for {words}", shape, low)
            fields[f"{name}_{part}"] = values if shape else float(values)

    penalty("first_f", "Fmult in the first year", fleets)
    penalty("f_deviations", "Fmult deviations", fleets)
    penalty("first_numbers", "numbers in the first year")
    fields["recruitment_lambda"] = stream.number("lambda for recruitment deviations", 0)
    penalty("q", "catchability in the first year", indices)
    penalty("q_deviations", "catchability deviations", indices)
    penalty("steepness", "steepness")
    penalty("scale", "unexploited stock size")
    return fields


def _start_values(stream: Stream, size: _Sizes) -> dict[str, Any]:
    return {
        "first_numbers_centre": stream.integer("option for numbers in the first year", 1, 2),
        "first_numbers_start": stream.numbers("numbers in the first year", (size.ages,), 0),
        "first_f_start": stream.numbers("Fmult in the first year", (size.fleets,), 0),
        "q_start": stream.numbers("catchability in the first year", (size.indices,), 0),
        "scale_is_r0": stream.switch("kind of unexploited stock size"),
        "scale_start": stream.number("unexploited stock size", 0),
        "steepness_start": stream.number("steepness", 0, 1),
        "max_f": stream.number("maximum F", 0),
        "ignore_start_values": stream.switch("ignore guesses"),
    }


def _run_settings(stream: Stream, size: _Sizes) -> dict[str, Any]:
    end = int(size.years[-1])
    fields: dict[str, Any] = {
        "do_projections": stream.switch("do projections"),
        "fleet_directed": stream.integers("fleet directed flag", (size.fleets,), 0, 1) == 1,
        "last_projection_year": stream.integer("final year of projections", high=end + MAX_YEARS),
    }
    ahead = max(fields["last_projection_year"] - end, 0)
    return fields | {
        "projections": stream.numbers("projection data", (ahead, 5)),
        "do_mcmc": stream.switch("do MCMC"),
        "mcmc_year_option": stream.integer("MCMC year option"),
        "mcmc_draws": stream.integer("MCMC draws"),
        "mcmc_thinning": stream.integer("MCMC thinning"),
        "mcmc_seed": stream.integer("MCMC seed"),
        "agepro_recruitment": stream.integer("AgePro recruitment option"),
        "agepro_first_year": stream.integer("AgePro first year"),
        "agepro_last_year": stream.integer("AgePro last year"),
        "write_rdat": stream.switch("export to R"),
    }
