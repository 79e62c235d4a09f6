"""How reading scales below the limits, or how fast input past each is refused in 2 GB.

python benchmarks/input_limits.py [--refusals]
"""

import resource
import sys
import time
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import bayesfish as bf

MEMORY = 2 * 10**9
CATCH = pd.DataFrame({"year": [2001, 2002], "catch": [5, 6]})

type Case = tuple[str, Callable[[], object]]


def saved(path: Path, header: str, rows: Iterable[Iterable[object]]) -> Path:
    with path.open("w") as file:
        file.write(header + "\n")
        file.writelines(",".join(map(str, row)) + "\n" for row in rows)
    return path


def zipped(path: Path, name: str, parts: Iterable[bytes]) -> Path:
    packing = {"compression": zipfile.ZIP_DEFLATED, "compresslevel": 1}
    with zipfile.ZipFile(path, "w", **packing) as archive, archive.open(name, "w") as member:
        member.writelines(parts)
    return path


def past_the_limits(folder: Path) -> Iterator[Case]:
    """Yield what each case is, and the call that must refuse it."""
    path, years, many = folder / "table.csv", range(1020, 2020), range(201)
    stock, catch = (lambda: bf.read_stock(path)), (lambda: bf.read_stock(catch=path))
    with path.open("wb") as file:
        file.truncate(200_000_001)
    yield "200 MB", stock
    zipped(path, "xl/sharedStrings.xml", [b" " * 1_000_001] * 200)
    yield "200 MB unpacked", stock
    zipped(path, "xl/worksheets/sheet1.xml", [b'<c r="XFD1048576" t="n"><v>1</v></c>'])
    yield "a cell in the far corner of an xlsx sheet", stock
    row = b'<table:table><table:table-row table:number-rows-repeated="1000000">'
    cell = b'<table:table-cell office:value-type="float" table:number-columns-repeated="1000"/>'
    zipped(path, "content.xml", [row, cell])
    yield "an ods sheet that repeats a cell a billion times", stock
    saved(path, "year,catch", ((year, 1) for year in range(1019, 2020)))
    yield "1,000 years", stock
    saved(path, "year,catch", [(2018, 1), (20019, 1)])
    yield "the year 20019", stock
    saved(path, "year,fleet,catch", ((y, f"f{i}", 1) for y, i in product(years, many)))
    yield "200 fleets", catch
    saved(path, "year,index,value", ((y, f"s{i}", 1) for y, i in product(years, many)))
    yield "200 series", lambda: bf.read_stock(catch=CATCH, index=path)
    names = ",".join(f"f{i}" for i in range(50_000))
    saved(path, f"year,{names}", ((year, "1," * 49_999 + "1") for year in range(1900, 2020)))
    yield "50,000 columns", catch
    saved(path, "age,weight,maturity", ((age, 1, 1) for age in many))
    yield "200 ages", lambda: bf.read_stock(catch=CATCH, biology=path)
    biology = pd.DataFrame({"age": [1, 2], "weight": 1, "maturity": 1})
    saved(path, "year,length,value", ((2001, length, 1) for length in many))
    lengths = {"biology": biology, "catch_lengths": path, "sample_size": 5}
    yield "200 length bins", lambda: bf.read_stock(catch=CATCH, **lengths)
    path.write_text("haul,length\n" + "A,31\n" * 5_000_001)
    yield "5 million fish, one to a row", lambda: bf.effective_sample_size(path)
    saved(path, "haul,length,count", [("A", 31, 5_000_001)])
    yield "5 million fish, as a count", lambda: bf.effective_sample_size(path)
    saved(path, "year,week,catch,effort", [(2001, 1, 1, 1), (2001, 10**9, 1, 1)])
    yield "week 1,000,000,000", lambda: bf.read_seasons(path)
    path.write_text("# ASAP VERSION 3.0\n" + "999999999\n1900\n999999999\n999\n999\n999\n")
    yield "an ASAP3 header of a billion years", lambda: bf.read_asap(path)
    (lowestoft := folder / "lowestoft").mkdir()
    for name in ("cn", "cw", "sw", "mo", "nm"):
        (lowestoft / f"{name}.dat").write_text("Title\n1 2\n1 999999999\n1 999999\n3\n1\n")
    yield "a Lowestoft header of a billion years", lambda: bf.read_lowestoft(lowestoft)


def refusals(folder: Path) -> None:
    """Print a line for each case: its seconds, and the error."""
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, resource.getrlimit(resource.RLIMIT_AS)[1]))
    for name, read in past_the_limits(folder):
        began, said = time.process_time(), "NOT REFUSED"
        try:
            read()
        except bf.InputError as error:
            said = " ".join(str(error).split())[:150]
        print(f"{time.process_time() - began:.1f}\t{name}\t{said}", flush=True)


def scaling(folder: Path) -> None:
    """Print the time to read each kind of table at two sizes."""
    kinds = {
        "catch": ("year,fleet,catch", lambda i: (1020 + i % 1000, f"f{i // 1000}", i / 7)),
        "seasons": ("year,day,catch,effort", lambda i: (1020 + i // 200, 1 + i % 200, i / 7, 9)),
        "fish": ("year,haul,length", lambda i: (2000 + i // 50_000, f"h{i // 500}", 20 + i % 97)),
    }
    readers = [lambda path: bf.read_stock(catch=path), bf.read_seasons, bf.landing_summary]
    for (name, (header, row)), read, rows in zip(
        kinds.items(), readers, (20_000, 20_000, 100_000), strict=True
    ):
        seconds = []
        for count in (rows, 10 * rows):
            path = saved(folder / "table.csv", header, map(row, range(count)))
            began = time.process_time()
            read(path)
            seconds.append(time.process_time() - began)
        small, large = seconds
        print(f"{name}: {rows:,} rows in {small:.1f} s; ten times as many in {large / small:.1f}×")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.DataWarning)
    with TemporaryDirectory() as scratch:
        (refusals if "--refusals" in sys.argv else scaling)(Path(scratch))
