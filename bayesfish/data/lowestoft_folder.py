"""Find which file of a Lowestoft data set holds what: by its name, or from an index file."""

import os
from pathlib import Path, PureWindowsPath

from bayesfish.data.decoding import lines_of
from bayesfish.data.lowestoft_files import quantity_code
from bayesfish.data.notes import Notes
from bayesfish.data.numbers import plain_number
from bayesfish.data.problems import listing
from bayesfish.data.sources import head_of, label_of, read_file, read_text
from bayesfish.errors import InputError, quote

# The classic name and SAM's for each quantity, in the order of their codes and of an index file.
NAMES = {
    "total landings": ("caton",),
    "catch numbers": ("canum", "cn"),
    "catch weights": ("weca", "cw"),
    "stock weights": ("west", "sw"),
    "natural mortality": ("natmor", "nm"),
    "maturity": ("matprop", "mo"),
    "F before spawning": ("fprop", "pf"),
    "M before spawning": ("mprop", "pm"),
    "surveys": ("fleet", "survey", "surveys", "tuning"),
}
_BY_CODE = dict(enumerate(list(NAMES)[:-1], 1))
_CATCH_CODES = {25: "catch numbers", 26: "catch weights"}
_DISCARD_NUMBERS = 22
_SPLIT_OF_CATCH = ("lf", "lw", "dw")
_SUFFIXES = ("", ".dat", ".txt", ".prn", ".low", ".vpa")
_NEEDED = ("catch numbers", "catch weights", "stock weights", "maturity")


def listed_files(text: str) -> list[str] | None:
    """Return the entries of an index file, or None if the text is not one."""
    lines = [line.strip() for line in lines_of(text)[1:] if line.strip()]
    if (
        len(lines) < 2
        or plain_number(lines[0]) != 1
        or (lines[1][0].isdigit() and "." not in lines[1])
    ):
        return None
    return lines[1:] if any(map(str.isalpha, "".join(lines[1:]))) else None


def find_files(path: str | os.PathLike[str], encoding: str | None, notes: Notes) -> dict[str, Path]:
    """Return the file for each quantity, given a folder or an index file."""
    label, place = label_of(path, "path"), Path(os.path.expanduser(path))  # noqa: PTH111
    if not os.path.isdir(place):  # noqa: PTH112
        read_file(place)
        files = _from_index(place, encoding, notes)
    else:
        present = _files_in(place)
        indices = [file for file in present if listed_files(head_of(file))]
        if len(indices) > 1:
            raise InputError(
                f"{label} has the index files {_names(indices)}. Give the path of one."
            )
        files = _from_index(indices[0], encoding, notes) if indices else _by_name(present, label)
        _note_unused([f for f in present if f not in (*files.values(), *indices)], label, notes)
    if lacking := [role for role in _NEEDED if role not in files]:
        wanted = listing(f"{role} ({'.dat or '.join(NAMES[role])}.dat)" for role in lacking)
        raise InputError(
            f"{label} has no Lowestoft file of {wanted}. Name the files so, or list them in an "
            "index file."
        )
    return files


def _files_in(folder: Path) -> list[Path]:
    try:
        return sorted(f for f in folder.iterdir() if f.is_file() and not f.name.startswith("."))
    except OSError as error:
        raise InputError(f"Cannot read {quote(folder, 300)}: {error.strerror}.") from None


def _names(files: list[Path]) -> str:
    return listing(quote(file.name) for file in files)


def _role_of(file: Path) -> str | None:
    stem = file.stem.casefold()
    for role, names in NAMES.items() if file.suffix.casefold() in _SUFFIXES else ():
        # Classic names often follow the stock's, as in codcanum; 'west' also ends other words.
        prefixed = stem.endswith(names[0]) and not stem.endswith(("northwest", "southwest"))
        if stem in names or prefixed:
            return role
    return None


def _by_name(present: list[Path], label: str) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for file in present:
        if role := _role_of(file):
            _assign(files, role, file, label)
    return files


def _assign(files: dict[str, Path], role: str, file: Path, label: str) -> None:
    if role in files:
        raise InputError(f"{label}: {_names([files[role], file])} both hold the {role}. Keep one.")
    files[role] = file


def _from_index(index: Path, encoding: str | None, notes: Notes) -> dict[str, Path]:
    label, entries = label_of(index, "path"), listed_files(read_text(index, encoding, notes))
    if entries is None:
        raise InputError(
            f"{label} is not a Lowestoft index file: a title, a 1, and then the names of the "
            "files. Give that file, or the folder that holds the data."
        )
    listed = {
        position: _beside(index, entry)
        for position, entry in enumerate(entries, 1)
        if entry.strip("*")
    }
    codes = {at: quantity_code(read_text(file, encoding, notes)) for at, file in listed.items()}
    # SAM's files all carry the same code, which then says nothing.
    coded = len(set(codes.values()) - {None}) > 1
    files: dict[str, Path] = {}
    for position, file in listed.items():
        code = codes[position]
        role = "surveys" if code is None and position > len(_BY_CODE) else _BY_CODE.get(position)
        if coded and code in (*_CATCH_CODES, _DISCARD_NUMBERS):
            continue
        if role and coded and code not in (position, None) and _role_of(file) != role:
            raise InputError(
                f"{label}: entry {position} is for the {role}, but {quote(file.name)} has the "
                f"quantity code {code}. Correct the code, or the order: {listing(NAMES)}, with "
                "**** for a file that is absent."
            )
        if role:
            _assign(files, role, file, label)
    # Where the whole catch is listed as well, the codes 2 and 3 are only its landed part.
    whole = {_CATCH_CODES[code]: listed[at] for at, code in codes.items() if code in _CATCH_CODES}
    if len(whole) == len(_CATCH_CODES):
        files |= whole
    elif whole or _DISCARD_NUMBERS in codes.values():
        raise InputError(
            f"{label} lists the landings apart from the discards or the catch. List the numbers "
            "and the weights of the whole catch too, with the quantity codes 25 and 26."
        )
    if unused := [file for file in listed.values() if file not in files.values()]:
        notes.add(f"{label} lists files that were not used: {_names(unused)}.")
    return files


def _beside(index: Path, entry: str) -> Path:
    """Return a listed file. Lists written on Windows may have folders, and names in any case."""
    name = PureWindowsPath(entry.strip("\"'")).name
    present = _files_in(index.parent)
    alike = [file for file in present if file.name.casefold() == name.casefold()]
    if index.parent / name in present or len(alike) == 1:
        return alike[0] if len(alike) == 1 else index.parent / name
    raise InputError(
        f"{index.name} lists {quote(entry)}, which is not in its folder. Put it there, or write "
        "**** in its place."
    )


def _note_unused(files: list[Path], label: str, notes: Notes) -> None:
    if split := [file for file in files if file.stem.casefold() in _SPLIT_OF_CATCH]:
        notes.add(
            f"{label}: {_names(split)} split the catch into landings and discards, and were not "
            "used. The catch, and so any advice, is the two together."
        )
    if others := [file for file in files if file not in split]:
        doubtful = any(file.suffix.casefold() == ".dat" for file in others)
        record = notes.flag if doubtful else notes.add
        record(f"{label}: these files were not used: {_names(others)}.")
