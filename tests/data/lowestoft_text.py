"""A small set of Lowestoft files, with every layout code, whose files a test can replace."""


def age_file(code, layout, rows, years="2001 2003", ages="1 4"):
    """Return one file by year and age."""
    return f"A title\n1 {code}\n{years}\n{ages}\n{layout}\n{rows}\n"


SURVEYS = """Surveys
102
Spring Q1
2002 2004
1 1 0.1 0.3
1 3
10 50 30 20 7
10 40 -1 20 7
20 60 20 0 7
Acoustic
2001 2002
1 1 0.5 0.5
-1 -1
1 900
1 800
"""
FILES = {
    "cn.dat": age_file(2, 1, "10 20 6 2\n30 10 0 0\n5 5 1 3"),
    "cw.dat": age_file(3, 1, "1 2 3 5\n1 2 3 5\n2 3 4 8"),
    "sw.dat": age_file(4, 2, "0.5 1.5 2.5 4.5"),
    "nm.dat": age_file(5, 5, "0.2\n0.3\n0.4"),
    "mo.dat": age_file(6, 2, "0 0.5 1 1"),
    "pf.dat": age_file(7, 3, "0.1"),
    "pm.dat": age_file(8, 3, "0.25"),
    "survey.dat": SURVEYS,
}


def write_folder(folder, files):
    """Save the files that are not None, and return their folder."""
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        if text is not None:
            (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder
