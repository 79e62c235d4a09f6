"""A small ASAP3 file in which every option is in use, and whose sections a test can replace."""

_SELECTIVITY = """
0.2 1 0 1
1 -1 0 1
0.9 2 4 0.5
1.5 1 0 1
0.4 -1 0 1
1.1 -1 0 1
0.3 -1 0 1
2.5 3 1 0.2
0.6 -1 0 1"""

# Three years and ages, two fleets, three blocks, and three indices of which the second is unused.
SECTIONS = {
    "years": "3",
    "first_year": "2001",
    "ages": "3",
    "fleets": "2",
    "blocks": "3",
    "indices": "3",
    "mortality": "0.4 0.3 0.2\n0.4 0.3 0.2\n0.5 0.3 0.2",
    "fecundity_option": "0",
    "spawning_time": "0.25",
    "maturity": "0 0.5 1\n0 0.6 1\n0 0.7 1",
    "matrices": "3",
    "weights": "\n".join(f"{m}.{y}1 {m}.{y}2 {m}.{y}3" for m in (1, 2, 3) for y in (1, 2, 3)),
    "pointers": "1\n2\n3\n1\n1\n1\n2\n3",
    "block_by_year": "1\n2\n1\n3\n3\n3",
    "block_shape": "1 2 3",
    "block_selectivity": _SELECTIVITY * 3,
    "fleet_first_age": "1 2",
    "fleet_last_age": "3 3",
    "report_ages": "2 3",
    "report_option": "3",
    "constants": "0",
    "release_mortality": "0.5 0",
    "catch": "1 2 1 100\n0 0 0 110\n2 2 4 120\n-999 -999 -999 0\n5 1 3 20\n0 1 1 30",
    "discards": "3 1 0 7\n1 1 0 8\n1 3 0 9\n0 0 0 0\n0 0 0 0\n0 0 0 0",
    "released": "0.8 0.1 0\n0.8 0.1 0\n0.8 0.2 0\n0 0 0\n0 0 0\n0 0 0",
    "index_units": "1 2 2",
    "index_composition_units": "2 2 1",
    "index_pointer": "2 1 3",
    "month": "4 1 -1",
    "link": "-1 -1 2",
    "index_shape": "1 2 2",
    "index_first_age": "1 1 1",
    "index_last_age": "2 3 3",
    "fit_proportions": "1 1 0",
    "use_index": "1 0 1",
    "index_selectivity": _SELECTIVITY * 3,
    "index_data": """2001 5 0.2 1 3 9 40
2002 -999 -999 -999 -999 -999 -999
2003 6 0.3 2 2 0 50
2001 1 0.1 1 1 1 10
2002 1 0.1 1 1 1 10
2003 1 0.1 1 1 1 10
2001 70 0.4 1 1 1 10
2002 80 0.4 1 1 1 10
2003 90 0.5 1 1 1 10""",
    "phases": "1\n2\n3\n2\n1\n-1\n1\n-2",
    "recruitment_cv": "0.5\n0.5\n0.2",
    "index_lambda": "1 1 2",
    "catch_lambda": "1 3",
    "discard_lambda": "0.5 0",
    "catch_cv": "0.01 0.02\n0.03 0.04\n0.05 0.06",
    "discard_cv": "0.3 0\n0.3 0\n0.4 0",
    "catch_size": "10 20\n30 40\n50 0",
    "discard_size": "5 0\n6 0\n7 0",
    "first_f_penalty": "0 0\n1 1",
    "f_deviation_penalty": "0 0\n1 1",
    "first_numbers_penalty": "0\n1",
    "recruitment_lambda": "1",
    "q_penalty": "0 0 0\n1 1 1",
    "q_deviation_penalty": "0 0 0\n1 1 1",
    "steepness_penalty": "0\n1",
    "scale_penalty": "0\n1",
    "first_numbers_option": "1",
    "first_numbers": "100 50 20",
    "first_f": "0.1 0.2",
    "q": "0.01 0.02 0.03",
    "scale_type": "1",
    "scale": "1e+03",
    "steepness": "0.8",
    "max_f": "4",
    "ignore_guesses": "0",
    "do_projections": "0",
    "directed": "1 0",
    "last_projection_year": "2004",
    "projections": "2004 -1 3 -99 1",
    "mcmc": "0\n0\n1000\n200\n12345",
    "agepro": "0\n2001\n2003",
    "rdat": "0",
    "test_value": "-23456",
    "names": "# Fleet Names\n#$Otter trawl\n#$Shrimp\n# Survey Names\n#$Spring\n#$Old\n#$CPUE\n#",
}


def asap_text(**changes):
    """Return the file with some sections replaced, each under a comment that names it."""
    assert changes.keys() <= SECTIONS.keys()
    return "".join(f"# {key}\n{text.strip()}\n" for key, text in (SECTIONS | changes).items())


def line_of(section, row=0):
    """Return the number of the line with one row of a section."""
    return asap_text().splitlines().index(f"# {section}") + 2 + row
