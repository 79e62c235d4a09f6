"""Find which file of a Lowestoft data set holds what: by its name, or from an index file."""

import os
from pathlib import Path, PureWindowsPath

from bayesfish.data.lowestoft.age_tables import is_lowestoft, quantity_code
from bayesfish.data.notes import Notes
from bayesfish.data.problems import listing
from bayesfish.data.tables.decoding import lines_of
from bayesfish.data.tables.number_formats import plain_number
from bayesfish.data.tables.sources import head_of, label_of, read_file, read_text
from bayesfish.errors import InputError, quote

# The classic name and then SAM's for each quantity. The first nine are in an index file's order.
NAMES = {
    "total landings": ("caton", "laton"),
    "catch numbers": ("canum", "cn"),
    "catch weights": ("weca", "cw"),
    "stock weights": ("west", "sw"),
    "natural mortality": ("natmor", "nm"),
    "maturity": ("matprop", "mo"),
    "F before spawning": ("fprop", "pf"),
    "M before spawning": ("mprop", "pm"),
    "surveys": ("fleet", "survey", "surveys", "tuning", "tun"),
    "landed fraction": ("lf",),
    "landings numbers": ("lanum", "ln"),
    "landings weights": ("weland", "lw"),
    "discard numbers": ("dinum", "dn"),
    "discard weights": ("wedis", "dw"),
}
_IN_ORDER = list(NAMES)[:9]
_BY_POSITION = dict(enumerate(_IN_ORDER[:-1], 1))
_SURVEYS_POSITION = 11
_BY_CODE = {22: "discard numbers", 23: "discard weights", 25: "catch numbers", 26: "catch weights"}
_LANDED = {"catch numbers": "landings numbers", "catch weights": "landings weights"}
# An index file need not list these, and FLR's does not.
_SELDOM_LISTED = list(NAMES)[8:]
_SUFFIXES = ("", ".dat", ".txt", ".prn", ".low", ".vpa")
_NEEDED = ("catch numbers", "catch weights", "stock weights", "maturity")

type Files = dict[str, Path]


def listed_files(text: str) -> list[str] | None:
    """Return the entries of an index file, or None if the text is not one."""
    lines = [line.strip() for line in lines_of(text)[1:]]
    lines = [line for line in lines if line and not line.startswith("#")]
    if len(lines) < 2 or plain_number(lines[0].partition("#")[0].strip()) != 1:
        return None
    # A survey file with a 1 in place of its count goes on with years, which no index file does.
    if any(plain_number(line.split()[-1]) >= 0 for line in lines[1:3]):
        return None
    return lines[1:] if any(map(str.isalpha, "".join(lines[1:]))) else None


def find_files(
    path: str | os.PathLike[str], encoding: str | None, notes: Notes
) -> tuple[Files, list[Path]]:
    """Return the file for each quantity and the other data files, given a folder or index file."""
    label, place = label_of(path, "path"), Path(os.path.expanduser(path))  # noqa: PTH111
    is_folder = os.path.isdir(place)  # noqa: PTH112
    if not is_folder:
        read_file(place)
    present = _files_in(place if is_folder else place.parent)
    indices = [file for file in present if listed_files(head_of(file))]
    if is_folder and len(indices) > 1:
        raise InputError(f"{label} has the index files {_names(indices)}. Give the path of one.")
    if is_folder and not indices:
        files = _by_name(present, list(NAMES), label)
    else:
        index = indices[0] if is_folder else place
        files = _from_index(index, encoding, notes)
        others = [f for f in present if f not in files.values() and _goes_with(f, index, indices)]
        unlisted = _by_name(others, [role for role in _SELDOM_LISTED if role not in files], label)
        for role, file in unlisted.items():
            notes.add(f"{index.name} lists no {role}, so {quote(file.name)} is taken for them.")
        files |= unlisted
    # The catch may be given only as its landed part, with or without the discards.
    landed = "catch numbers" not in files and files.keys() >= set(_LANDED.values())
    if lacking := [
        role for role in _NEEDED if role not in files and not (landed and role in _LANDED)
    ]:
        wanted = listing(f"{role} ({'.dat or '.join(NAMES[role])}.dat)" for role in lacking)
        raise InputError(
            f"{label} has no Lowestoft file of {wanted}. Name the files so, or list them in an "
            "index file."
        )
    return files, [file for file in present if file not in (place, *indices[: int(is_folder)])]


def note_unread(files: list[Path], notes: Notes) -> None:
    """Name the files that were not read, with a warning for those that look like data."""
    doubtful = [f for f in files if f.suffix.casefold() == ".dat" or is_lowestoft(head_of(f))]
    if doubtful:
        notes.flag(
            f"These files were not used: {_names(doubtful)}. If one holds the surveys, name it "
            "survey.dat or list it in an index file."
        )
    if others := [file for file in files if file not in doubtful]:
        notes.add(
            f"These files are not in the Lowestoft format, and were not used: {_names(others)}."
        )


def _files_in(folder: Path) -> list[Path]:
    try:
        return sorted(f for f in folder.iterdir() if f.is_file() and not f.name.startswith("."))
    except OSError as error:
        raise InputError(f"Cannot read {quote(folder, 300)}: {error.strerror}.") from None


def _names(files: list[Path]) -> str:
    return listing((quote(file.name) for file in files), most=200)


def _named(file: Path) -> tuple[str | None, str]:
    """Return the role that a file's name gives it, and any name of a stock that comes first."""
    stem = file.stem.casefold()
    for role, names in NAMES.items() if file.suffix.casefold() in _SUFFIXES else ():
        for name in names:
            stock = stem.removesuffix(name)
            # Classic names often follow the stock's, as in codcanum; 'west' also ends other words.
            joined = name == names[0] and len(name) > 2 and not stock.endswith(("north", "south"))
            if stem.endswith(name) and (not stock or joined):
                return role, stock.rstrip("_-. ")
    return None, ""


def _goes_with(file: Path, index: Path, indices: list[Path]) -> bool:
    """Say whether a file that an index does not list can only be of that index's stock."""
    stock = _named(file)[1]
    owners = [other for other in indices if other.name.casefold().startswith(stock)]
    return [other.name for other in owners] == [index.name]


def _by_name(present: list[Path], roles: list[str], label: str) -> Files:
    files: Files = {}
    for file in present:
        if (role := _named(file)[0]) and role in roles:
            _assign(files, role, file, label)
    return files


def _assign(files: Files, role: str, file: Path, label: str) -> None:
    if files.get(role, file) != file:
        raise InputError(f"{label}: {_names([files[role], file])} both hold the {role}. Keep one.")
    files[role] = file


def _from_index(index: Path, encoding: str | None, notes: Notes) -> Files:
    label, listed = label_of(index, "path"), _listed(index, encoding, notes)
    codes = {at: quantity_code(read_text(file, encoding, notes)) for at, file in listed.items()}
    # SAM's files all carry the same code, which then says nothing.
    coded = len(set(codes.values()) - {None}) > 1
    files: Files = {}
    by_code: Files = {}
    for position, file in listed.items():
        code, role = codes[position], _BY_POSITION.get(position)
        if coded and code in _BY_CODE:
            _assign(by_code, _BY_CODE[code], file, label)
        elif role and coded and code not in (position, None) and _named(file)[0] != role:
            raise InputError(
                f"{label}: entry {position} is for the {role}, but {quote(file.name)} has the "
                f"quantity code {code}. Correct the code, or the order: {listing(_IN_ORDER)}, with "
                "**** for a file that is absent."
            )
        elif role or code is None:
            _assign(files, role or "surveys", file, label)
    # Where the discards or the whole catch are listed too, entries 2 and 3 are the landings.
    if by_code.keys() & {"catch numbers", "discard numbers"}:
        files = {_LANDED.get(role, role): file for role, file in files.items()}
    return files | by_code


def _listed(index: Path, encoding: str | None, notes: Notes) -> dict[int, Path]:
    """Return the files of an index that are there, by their position in it."""
    if (entries := listed_files(read_text(index, encoding, notes))) is None:
        raise InputError(
            f"{index.name} is not a Lowestoft index file: a title, a 1, and then the names of the "
            "files. Give that file, or the folder that holds the data."
        )
    found = {}
    for position, entry in enumerate(entries, 1):
        if entry.startswith("*"):
            continue
        absent = f"{index.name} lists {quote(entry, 300)}, which is not in its folder"
        if file := _beside(index, entry):
            found[position] = file
        elif (role := _BY_POSITION.get(position)) in _NEEDED:
            raise InputError(f"{absent}. Put it there, since the {role} are needed.")
        elif position == 1 or len(_BY_POSITION) < position < _SURVEYS_POSITION:
            notes.add(f"{absent}. It is not needed.")
        else:
            notes.flag(f"{absent}, so the data were read without it.")
    return found


def _beside(index: Path, entry: str) -> Path | None:
    """Return a listed file. The list may have another computer's folders, and remarks after it."""
    present = _files_in(index.parent)
    for written in (entry, entry.partition("#")[0], entry.split()[0]):
        path = PureWindowsPath(written.strip("\"' \t,"))
        if not path.anchor and os.path.isfile(own := index.parent.joinpath(*path.parts)):  # noqa: PTH113
            return own
        alike = [file for file in present if file.name.casefold() == path.name.casefold()]
        if alike := [file for file in alike if file.name == path.name or len(alike) == 1]:
            return alike[0]
    return None
