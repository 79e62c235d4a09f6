"""A report's files are replaced all together or not at all."""

from pathlib import Path

import pytest

import bayesfish as bf
from bayesfish.reporting.folder import MANIFEST, replace_output

FIRST = {"fits/old.nc": "1", "tables/status.csv": "1", "report.html": "1"}
SECOND = {"fits/new.nc": "2", "tables/status.csv": "2", "report.html": "2"}


def writers(texts):
    return {name: lambda path, text=text: path.write_text(text) for name, text in texts.items()}


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def full_disk(path):
    raise OSError(28, "No space left on device")


def test_a_second_report_replaces_the_first_and_spares_other_files(tmp_path):
    replace_output(tmp_path, writers(FIRST))
    (tmp_path / "tables/mine.csv").write_text("mine")
    replace_output(tmp_path, writers(SECOND))
    assert contents(tmp_path) == SECOND | {"tables/mine.csv": "mine"}


def test_an_edited_file_is_kept_under_another_name(tmp_path):
    replace_output(tmp_path, writers(FIRST))
    (tmp_path / "tables/status.csv").write_text("edited")
    with pytest.warns(UserWarning, match=r"status\.kept\.csv"):
        replace_output(tmp_path, writers(SECOND))
    assert contents(tmp_path) == SECOND | {"tables/status.kept.csv": "edited"}


def test_a_failure_leaves_no_new_folder(tmp_path):
    with pytest.raises(bf.InputError, match="No space left"):
        replace_output(tmp_path / "new/out", writers(FIRST) | {"report.html": full_disk})
    assert not list(tmp_path.iterdir())


def test_a_failure_leaves_the_earlier_report_whole(tmp_path):
    replace_output(tmp_path, writers(FIRST))
    with pytest.raises(bf.InputError, match="No space left"):
        replace_output(tmp_path, writers(SECOND) | {"report.html": full_disk})
    assert contents(tmp_path) == FIRST


@pytest.mark.parametrize("move", range(8))
def test_an_interruption_at_any_move_leaves_the_earlier_report_whole(tmp_path, monkeypatch, move):
    replace_output(tmp_path, writers(FIRST))
    manifest, rename, moves = (tmp_path / MANIFEST).read_text(), Path.replace, iter(range(99))

    def interrupted(source, target):
        if next(moves) == move:
            raise KeyboardInterrupt
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        replace_output(tmp_path, writers(SECOND))
    assert contents(tmp_path) == FIRST
    assert (tmp_path / MANIFEST).read_text() == manifest
