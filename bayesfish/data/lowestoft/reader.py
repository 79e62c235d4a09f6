"""Make a `Stock` from files in the Lowestoft format of ICES, SAM and FLR."""

import os
from collections.abc import Mapping
from typing import Any

import xarray as xr

from bayesfish.arguments import instance
from bayesfish.data.ages.age_data import AgeData
from bayesfish.data.ages.options import sample_sizes
from bayesfish.data.lowestoft.age_tables import AgeTable, parse_age_table
from bayesfish.data.lowestoft.catch import Fishery
from bayesfish.data.lowestoft.folder import find_files, note_unread
from bayesfish.data.lowestoft.surveys import Survey, parse_surveys, series_of
from bayesfish.data.notes import Notes
from bayesfish.data.problems import Problems, listing, located, spans
from bayesfish.data.stock.checks import TOTAL
from bayesfish.data.stock.stock import Stock
from bayesfish.data.tables.sources import label_of, read_text
from bayesfish.errors import InputError, quote

DEFAULT_SAMPLE_SIZE = 100
_VARIABLES = {
    "stock weights": "stock_weight",
    "natural mortality": "natural_mortality",
    "maturity": "maturity",
    "F before spawning": "f_before_spawning",
    "M before spawning": "m_before_spawning",
}
_PARTS = (
    "landed fraction",
    "landings numbers",
    "landings weights",
    "discard numbers",
    "discard weights",
)


def read_lowestoft(
    path: str | os.PathLike[str],
    *,
    plus_group: int | None = None,
    sample_size: float | Mapping[str, float] = DEFAULT_SAMPLE_SIZE,
    name: str | None = None,
    unit: str = "",
    encoding: str | None = None,
    split_catch: bool = False,
) -> Stock:
    """Read a stock from files in the Lowestoft format, as SAM, XSA and FLR use them.

    Numbers at age become a total and a composition. The catch is the sum of numbers times
    weights, of one fleet named "total", and each survey's index is the sum of its numbers per
    unit of effort. Negative values are missing, and zeros are real. A year whose catch is missing
    has NaN, and `AgeStructured` estimates it.

    Parameters
    ----------
    path : str or path
        The folder, with SAM's file names (``cn.dat``), the classic ones (``canum.dat``) or an
        index file that lists them; or that index file.
    plus_group : int, optional
        The age into which older fish are pooled. By default it is the last age of the catch.
    sample_size : float or dict of str to float
        The input sample size of every composition, which the format does not hold; or one for
        "total" and for each survey by name. The default is 100.
    name, unit : str, optional
        The stock's name, by default the folder's, and the unit of numbers times weight.
    encoding : str, optional
        The files' encoding, if it cannot be told.
    split_catch : bool
        Whether to fit landings and discards apart, by the files that tell them apart. The stock's
        catch, and so any advice, is then the landings, and the discards are in its `age_data`. By
        default the catch is the two together, and a note gives the share that was landed.

    Returns
    -------
    Stock
        With `age_data`. Its `notes` list each assumption, and all that was not used.

    Raises
    ------
    InputError
        If a file is absent, cut short or inconsistent. The message names the file and the line.

    Examples
    --------
    >>> stock = read_lowestoft("north_sea_cod", unit="t")  # doctest: +SKIP
    """
    notes, problems = Notes(), Problems()
    instance("split_catch", split_catch, bool, "true or false")
    files, present = find_files(path, encoding, notes)
    # The whole catch needs no parts, so a fault in one of those must not stop the reading.
    whole = files.keys() >= {"catch numbers", "catch weights"} and not split_catch
    of_parts = Problems() if whole else problems
    tables: dict[str, AgeTable] = {}
    surveys: list[Survey] = []
    for role, file in files.items():
        with (of_parts if role in _PARTS else problems).collect():
            text, label = read_text(file, encoding, notes), label_of(file, role)
            if role == "surveys":
                surveys = parse_surveys(text, label, notes)
            else:
                tables[role] = parse_age_table(text, label, notes)
    problems.raise_if_any()

    fishery = Fishery(tables, plus_group, notes)
    arrays: dict[str, Any] = {}
    with problems.collect():
        arrays |= fishery.arrays(split_catch)
    arrays.update(_biology(fishery, problems))
    catch = arrays.pop("catch")
    if table := tables.get("total landings"):
        reported = xr.DataArray(table.values[:, 0], {"year": table.years})
        fishery.compare(catch, reported, f"{table.label} gives the reported weight")
    if whole:
        try:
            of_parts.raise_if_any()
            fishery.note_landed_share()
        except InputError as error:
            notes.flag(f"The landed share of the catch is not known. {error}")
    if idle := [
        quote(tables[role].label)
        for role in _PARTS
        if role in tables and tables[role] not in fishery.used
    ]:
        notes.add(f"These files add nothing to the others, and were not used: {listing(idle)}.")
    note_unread([file for file in present if file not in files.values()], notes)
    arrays |= series_of(surveys, fishery.years, fishery.ages, notes)
    index, timing = arrays.pop("index", None), arrays.pop("timing", None)
    arrays |= _sample_sizes(sample_size, arrays, notes)
    folder = label_of(files["stock weights"].absolute().parent, "path")
    sources = {"catch": fishery.label} | ({"index": files["surveys"].name} if surveys else {})
    with located(folder):
        stock = Stock(
            catch,
            index,
            timing=timing,
            age_data=AgeData(fishery.ages, **arrays),
            estimate_missing_catch=True,
            name=folder if name is None else name,
            unit=unit,
            notes=notes,
            sources=sources,
        )
    notes.warn()
    return stock


def _biology(fishery: Fishery, problems: Problems) -> dict[str, Any]:
    tables, notes, arrays = fishery.tables, fishery.notes, dict[str, Any]()
    for role, variable in _VARIABLES.items():
        if role not in tables:
            then = "the model must supply it" if variable == "natural_mortality" else "it is 0"
            notes.flag(f"There is no file of the {role}, so {then}.")
            continue
        with problems.collect(), located(tables[role].label):
            arrays[variable] = fishery.averaged(fishery.values_of(tables[role]))
            AgeData(fishery.ages, **{variable: arrays[variable]})
    problems.raise_if_any()
    if (weightless := ((arrays["maturity"] > 0) & (arrays["stock_weight"] == 0)).values).any():
        notes.flag(
            f"{tables['stock weights'].label}: the weight is 0 at some of the ages "
            f"{spans(fishery.ages[weightless.any(axis=0)])} in {weightless.any(axis=1).sum()} "
            "year(s), so fish that are mature add nothing to SSB. Give weights, or a lower "
            "plus_group."
        )
    return arrays


def _sample_sizes(given: Any, arrays: Mapping[str, Any], notes: Notes) -> dict[str, Any]:
    series = arrays["index_ages"]["series"].values.tolist() if "index_ages" in arrays else []
    sizes = sample_sizes(given, {"fleet": [TOTAL], "series": series})
    notes.add(
        "Lowestoft files hold no sample sizes, so the compositions have those of sample_size: "
        f"{dict(given) if isinstance(given, Mapping) else format(given, 'g')}."
    )
    found = {"catch_ages_size": sizes["fleet"], "index_ages_size": sizes["series"]}
    if "discard_ages" not in arrays:
        return found
    # Landings and discards are two parts of one sample of the catch, which must count only once.
    numbers = {name: arrays[name].sum("age") for name in ("catch_ages", "discard_ages")}
    total = sum(numbers.values())
    return found | {
        f"{n}_size": sizes["fleet"] * (own / total).fillna(0) for n, own in numbers.items()
    }
