import warnings

import numpy as np
import xarray as xr
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bayesfish.data import Stock, read_stock
from bayesfish.data.tables.csv_output import to_csv
from bayesfish.errors import DataWarning, InputError

seeded = settings(
    derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
names = st.lists(
    st.text("abZ09=+-@'\",;#é漁$_", min_size=1, max_size=6),
    min_size=1,
    max_size=3,
    unique_by=str.casefold,
)
positive = st.floats(1e-6, 1e12)


@st.composite
def stocks(draw):
    first = draw(st.integers(1, 2020))
    years = list(range(first, first + draw(st.integers(1, 5))))

    def array(dim, labels, cells):
        rows = [[draw(positive)] + [draw(cells) for _ in years[1:]] for _ in labels]
        return xr.DataArray(rows, {dim: labels, "year": years})

    catch = array("fleet", draw(names), positive | st.just(0.0))
    index = array("series", draw(names), positive | st.just(np.nan))
    index[draw(st.integers(0, 3)) :] = np.nan
    se = xr.full_like(index, draw(st.floats(0, 2)))
    timing = index.copy(data=[[draw(st.floats(0, 1)) for _ in years] for _ in index])
    if draw(st.booleans()):
        timing = timing.isel(year=0, drop=True)
    catch_se = xr.full_like(catch, draw(st.floats(0.01, 2) | st.just(np.nan)))
    return Stock(catch, index, se, timing, catch_se=catch_se)


@settings(seeded, max_examples=50)
@given(stocks(), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_any_stock_survives_a_round_trip_through_csv(write, stock, encoding):
    # Random names may differ only in their punctuation, and a random last catch may be low.
    warnings.filterwarnings("ignore", "(?s).*(were kept apart|may be unfinished)", DataWarning)
    assert read_stock(write(to_csv(stock.to_frame()).encode(encoding))).equals(stock)


SAMPLES = [
    ("table", b"year,catch,cpue,se\n2001,1200.5,1.5,0.1\n2002,0,,\n2003,987,0.75,0.2\n"),
    ("table", b"year;fleet;catch;effort\n2001;a;1,5;3\n2002;a;2;4\n2001;b;7;1\n"),
    ("table", b"kind,name,year,value\ncatch,a,2001,5\nindex,b,2001,2\nmean_weight,,2001,1\n"),
    ("catch", b"year LL PS total\n2001 1 2 3\n2002 3 4 7\n"),
    ("index", b"year,index,value,cv\n2001,LL,2,0.1\n2002,LL,3,0.2\n2002,PS,4,0.3\n"),
]
pieces = st.binary(max_size=2) | st.sampled_from(
    [*(bytes([c]) for c in b',;"\n\t -.#09'), b"", b"NA", b"-999", b"1e308", b"year", b"catch"]
)
edits = st.lists(st.tuples(st.integers(0, 80), st.integers(0, 8), pieces), min_size=1, max_size=4)


@settings(seeded, max_examples=400)
@given(st.sampled_from(SAMPLES), edits)
def test_a_damaged_file_gives_a_valid_stock_or_an_input_error(write, sample, edits):
    role, content = sample
    for start, length, piece in edits:
        content = content[:start] + piece + content[start + length :]
    tables = {"catch": write("year,catch\n2001,1\n2002,2\n", "c.csv")} if role == "index" else {}
    try:
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            stock = read_stock(**tables, **{role: write(content)})
    except InputError as error:
        assert str(error).strip()
    else:
        assert np.isfinite(stock.catch).all()
        assert not (stock.index <= 0).any()
