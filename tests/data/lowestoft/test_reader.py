import random
import re

import numpy as np
import pytest
from data.asap_text import asap_text
from data.lowestoft_text import FILES, SURVEYS, age_file, write_folder

from bayesfish.data import read_lowestoft
from bayesfish.data.formats import format_of
from bayesfish.errors import DataWarning, InputError

pytestmark = pytest.mark.usefixtures("quiet")

NAN = np.nan
CLASSIC = ("CANUM", "WECA", "WEST", "NATMOR", "MATPROP", "FPROP", "MPROP", "FLEET")
LISTED = (
    "Cod\n1\n****\n" + "\n".join(f"f{i}.txt" for i in range(7)) + "\n****\n****\nC:\\vpa\\F7.TXT"
)
FLR = {f"{name.lower()}.txt": text for name, text in zip(CLASSIC, FILES.values(), strict=True)}
FLR["index.txt"] = "Cod\n1\ncaton.txt\n" + "".join(f"{name}\n" for name in list(FLR)[:-1])
# Half of the youngest fish are discarded, at a weight of 0.5 where the landed ones have 1.5 or 3.5.
PARTS = {
    "lf.dat": age_file(2, 2, "0.5 1 1 1"),
    "lw.dat": age_file(3, 1, "1.5 2 3 5\n1.5 2 3 5\n3.5 3 4 8"),
    "dw.dat": age_file(3, 2, "0.5 0 0 0"),
}


@pytest.fixture
def read(tmp_path):
    def read(files=(), **options):
        return read_lowestoft(write_folder(tmp_path / "cod", FILES | dict(files)), **options)

    return read


def listed(**changes):
    files = {f"f{i}.txt": text for i, text in enumerate(FILES.values())} | {"index.txt": LISTED}
    return files | {f"{name}.txt": text for name, text in changes.items()}


def test_numbers_at_age_become_a_total_and_a_composition(read):
    with pytest.warns(DataWarning, match="'Spring Q1', 2003: an age is missing"):
        stock = read(sample_size={"total": 60, "Spring Q1": 20})
    data = stock.age_data
    assert stock.catch.values.tolist() == [[78, 50, 53]]
    assert data.catch_ages[0, 1].values.tolist() == [0.75, 0.25, 0, 0]
    np.testing.assert_array_equal(stock.index, [[NAN, 10, NAN, 4], [900, 800, NAN, NAN]])
    np.testing.assert_allclose(data.index_ages[0, 2], [2 / 3, NAN, 1 / 3, NAN])
    assert data.index_ages_size.values.tolist() == [[0, 20, 20, 20], [0, 0, 0, 0]]
    assert data.series_ages[0].values.tolist() == [True, True, True, False]
    assert data.index_in_numbers.values.tolist() == [True, False]
    assert stock.timing.values.tolist() == [0.2, 0.5]


def test_each_layout_code_fills_years_and_ages(read):
    data = read().age_data
    assert data.stock_weight.values.tolist() == [[0.5, 1.5, 2.5, 4.5]] * 3
    assert data.natural_mortality.values.T.tolist() == [[0.2, 0.3, 0.4]] * 4
    assert (data.f_before_spawning == 0.1).all() and (data.m_before_spawning == 0.25).all()


def test_a_plus_group_keeps_the_catch_and_the_survey_totals(read):
    stock = read(plus_group=2)
    assert stock.catch.values[0] == pytest.approx([78, 50, 53])
    assert stock.age_data.maturity[0, 1] == pytest.approx((20 * 0.5 + 8) / 28)
    assert stock.index[0, 1] == 10 and stock.age_data.index_ages[0, 1].values.tolist() == [0.5, 0.5]
    assert stock.age_data.index_ages_size[0, 2] == 0


@pytest.mark.parametrize(
    "files",
    [
        {f"cod{name}.TXT": text for name, text in zip(CLASSIC, FILES.values(), strict=True)},
        listed(),
        listed(
            f0=age_file(2, 1, "1 1 1 1\n" * 3),
            f8=age_file(25, 1, "10 20 6 2\n30 10 0 0\n5 5 1 3"),
            f9=FILES["cw.dat"].replace("1 3", "1 26", 1),
            index=LISTED + "\nf8.txt\nf9.txt",
        ),
        FLR,
        FLR | {"index.txt": FLR["index.txt"] + "f.txt\nn.txt\n"},
        FLR | {"index.txt": re.sub(r"(\w+\.txt)", r"/home/ann/cod 2004/\1", FLR["index.txt"])},
        FLR | {"index.txt": re.sub(r"(\w+\.txt)", r'"D:\\WG 04\\\1"  # used', FLR["index.txt"])},
        {name.replace(".dat", ".txt"): text for name, text in FILES.items()},
        FILES | PARTS,
        {name: text.replace("\n", "\t\r\n\r\n").encode("utf-16") for name, text in FILES.items()},
        FILES | {"cn.dat": FILES["cn.dat"].replace("20 6", "20\n6")},
        FILES | {"nm.dat": age_file(5, 5, "9 0.2 0.3 0.4 9", years="2000 2004")},
        FILES | {"mo.dat": age_file(6, 2, "0 0 0.5 1 1\n" * 3, ages="0 4")},
        FILES | {"cn.dat": FILES["cn.dat"].replace("2003", "2004") + "-1 -1 -1 -1"},
    ],
)
def test_other_forms_give_the_same_stock(read, tmp_path, files):
    assert read_lowestoft(write_folder(tmp_path / "other", files)).equals(read())


def test_an_index_file_finds_the_surveys_that_it_does_not_list(read, tmp_path):
    files = FLR | {"index.txt": FLR["index.txt"] + "f.txt\n", "ssb.txt": SURVEYS}
    with pytest.warns(DataWarning, match="not used: 'ssb.txt'"):
        stock = read_lowestoft(write_folder(tmp_path / "flr", files) / "index.txt")
    notes = " ".join(stock.notes)
    assert stock.equals(read()) and "'fleet.txt' is taken" in notes and "lists 'f.txt'" in notes


def test_landings_and_discards_are_reported_and_can_be_fitted_apart(read):
    assert "Landings were 94% of its weight in 2001-2003" in " ".join(read(PARTS).notes)
    stock = read(PARTS, split_catch=True)
    data = stock.age_data
    assert stock.catch.values.tolist() == [[75.5, 42.5, 51.75]]
    assert data.discards.values.tolist() == [[2.5, 7.5, 1.25]]
    assert data.released[0, 0].values.tolist() == [0.5, 0, 0, 0]
    assert data.catch_ages[0, 1].values.tolist() == [0.6, 0.4, 0, 0]
    with pytest.raises(InputError, match=r"lf\.dat: the landed share of the catch is not from 0"):
        read(PARTS | {"lf.dat": age_file(2, 3, "50")}, split_catch=True)


def test_landings_and_discards_in_numbers_add_up_to_the_catch(read, tmp_path):
    files = listed(
        f0=age_file(2, 1, "5 20 6 2\n15 10 0 0\n2.5 5 1 3"),
        f1=PARTS["lw.dat"],
        f8=age_file(22, 1, "5 0 0 0\n15 0 0 0\n2.5 0 0 0"),
        f9=age_file(23, 3, "0.5"),
        index=LISTED + "\nf8.txt\nf9.txt",
    )
    folder = write_folder(tmp_path / "apart", files)
    assert read_lowestoft(folder).catch.equals(read().catch)
    apart = read_lowestoft(folder, split_catch=True)
    assert apart.age_data.discards.equals(read(PARTS, split_catch=True).age_data.discards)


@pytest.mark.parametrize(("row", "size"), [("-1 -1 -1 -1", 0), ("NA 10 5 0", 100)])
def test_a_missing_catch_is_kept_as_missing(read, row, size):
    with pytest.warns(DataWarning, match="cn.dat, 2002: .* missing"):
        stock = read({"cn.dat": FILES["cn.dat"].replace("30 10 0 0", row)})
    np.testing.assert_array_equal(stock.total_catch, [78, NAN, 53])
    assert stock.age_data.catch_ages_size[0, 1] == size


def test_a_survey_keeps_a_number_sign_in_its_name_but_not_a_remark(read):
    text = SURVEYS.replace("Spring Q1", "Boat #1 # new net").replace("Acoustic", "Boat #2")
    assert read({"survey.dat": text}).series == ("Boat #1", "Boat #2")


def test_what_is_not_used_is_noted(read):
    files = {
        "lf.dat": "x",
        "old.dat": "x",
        "notes.doc": b"\xd0\xcf\x00",
        "caton.dat": age_file(1, 5, "78\n100\n53"),
        "pf.dat": None,
        "survey.dat": SURVEYS.replace("102", "103")
        .replace("1 3\n", "0 2\n")
        .replace("2001 2002", "1990 1991"),
    }
    notes = " ".join(read(files).notes)
    for part in (
        *("share of the catch is not known. lf.dat", "not used: 'old.dat'", "used: 'notes.doc'"),
        *("0.5 to 1 times", "no file of the F before"),
        *("announces 3 series", "set aside age 0", "set aside 1990-1991", "columns past the ages"),
    ):
        assert part in notes


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"cn.dat": None}, "no Lowestoft file of catch numbers (canum.dat or cn.dat)"),
        ({"canum.dat": FILES["cn.dat"]}, "both hold the catch numbers"),
        ({"cn.dat": FILES["cn.dat"][:-8]}, "cn.dat, line 7 (data for 2003): the file ends"),
        ({"cn.dat": FILES["cn.dat"] + "1 1 1 1"}, "line 9 (data): there are more rows"),
        ({"cn.dat": FILES["cn.dat"].replace("30 10", "30")}, "line 7 (data for 2002): found 3"),
        ({"cw.dat": FILES["cw.dat"].replace("2 3 4 8", "-1 3 4 8")}, "line 8 (data): a value is"),
        ({"cn.dat": age_file(2, 1, "-1 1 1 1\n" * 3)}, "which is most of the years"),
        ({"cn.dat": FILES["cn.dat"].replace("2003", "20030")}, "line 3 (first and last year)"),
        ({"sw.dat": age_file(4, 2, "0,5 1 2 3")}, "line 6 (data): found '0,5'"),
        ({"sw.dat": age_file(4, 4, "1")}, "line 5 (layout code): found 4"),
        ({"sw.dat": age_file(4, 2, "1 2 3", ages="1 3")}, "the catch also has 4"),
        ({"mo.dat": age_file(6, 2, "0 0 1 1\n0 1 1 1")}, "line 7 (data): the header allows one"),
        ({"mo.dat": age_file(6, 3, "100")}, "mo.dat: maturity: found 100"),
        ({"survey.dat": SURVEYS.replace("2004", "2005")}, "line 10 (series 'Spring Q1', data for"),
        ({"survey.dat": SURVEYS.replace("2004", "2003")}, "line 9 (name of a series)"),
        ({"survey.dat": SURVEYS.replace("0.1 0.3", "2 4")}, "line 5 (series 'Spring Q1', codes"),
        ({"survey.dat": SURVEYS.replace("1 900\n1", "2001 900\n2002")}, "start with the year"),
        (listed(f1=FILES["sw.dat"]), "entry 3 is for the catch weights"),
        (listed(f2=None), "lists 'f2.txt', which is not in its folder"),
    ],
)
def test_an_error_names_the_file_and_line(read, files, message):
    with pytest.raises(InputError) as error:
        read(files)
    assert message in str(error.value)


def test_a_mutated_file_is_read_or_refused_and_never_crashes(read):
    rng, refused = random.Random(1), 0
    for _ in range(60):
        name = rng.choice([*FILES, "survey.dat", "survey.dat", "cn.dat"])
        words = re.split(r"(\s+)", FILES[name])
        words[rng.randrange(0, len(words), 2)] = rng.choice(
            ["", "0", "-1", "2", "1e308", "1e999", "NA", "x", "99999999999", "1 1", "\n", "0.5"]
        )
        try:
            read({name: "".join(words)})
        except InputError:
            refused += 1
    assert 10 < refused < 60


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (asap_text()[:200], "asap"),
        (LISTED, "lowestoft"),
        ("# year catch\n2001 10\n2002 12\n2003 9\n2004 9\n2005 9", "table"),
        ("Catch for ASAP\nyear,catch\n2001,10", "table"),
        ("2024\nyear,catch\n2001,10", "table"),
    ],
)
def test_the_format_is_told_from_the_content(write, text, kind):
    assert format_of(write(text, "stock.dat")) == kind


def test_north_sea_cod(shared_data):
    folder = shared_data / "age" / "north_sea_cod"
    stock = read_lowestoft(folder)
    cn, cw, nm = (np.loadtxt(folder / f"{name}.dat", skiprows=5) for name in ("cn", "cw", "nm"))
    np.testing.assert_allclose(stock.catch[0], (cn * cw).sum(axis=1))
    np.testing.assert_array_equal(stock.age_data.natural_mortality, nm[:-1])
    first = np.loadtxt(folder / "survey.dat", skiprows=6, max_rows=33)[:, 1:]
    np.testing.assert_allclose(stock.index[0].sel(year=range(1983, 2016)), first.sum(axis=1))
    assert stock.timing.values.tolist() == [0.125, 0.625]
    apart = read_lowestoft(folder, split_catch=True)
    np.testing.assert_allclose(apart.catch + apart.age_data.discards, stock.catch, rtol=0.002)


def test_north_sea_herring(shared_data):
    stock = read_lowestoft(shared_data / "age" / "north_sea_herring")
    assert stock.missing_catch_years.tolist() == [1978, 1979] and len(stock.series) == 3


def test_north_sea_haddock(shared_data):
    folder = shared_data / "age" / "north_sea_haddock"
    stock = read_lowestoft(folder / "hadividx.dat", plus_group=8)
    reported = np.loadtxt(folder / "hadivca.dat", skiprows=5)
    np.testing.assert_allclose(stock.catch[0], reported, rtol=0.04)
    assert stock.age_data.natural_mortality[-1, :3].values.tolist() == [2.05, 1.65, 0.4]
    first = np.loadtxt(folder / "hadivef.dat", skiprows=6, max_rows=15, usecols=range(8))
    np.testing.assert_allclose(stock.index[0].dropna("year"), first[:, 1:].sum(axis=1) / 100)
    assert len(stock.series) == 5
    assert "add nothing to SSB" in " ".join(read_lowestoft(folder).notes)
