"""A save is whole or not at all, whenever it is cut short, and keeps what it replaces."""

import os
import shutil
from dataclasses import replace
from itertools import count

import pytest

import spmcm
from spmcm.files.disk import JOURNAL, write_file
from spmcm.files.load import load_upload, load_with_warnings
from tests.cases import arc, tiny
from tests.files.saved import refusal, zipped

EMPTY_MAP = '{"type": "FeatureCollection", "features": []}'
OLD = replace(tiny([arc("A-B")], {"A": 1.0}, {"B": 2.0}), backdrop=EMPTY_MAP)
# Any mix of the two would load, and so go unnoticed.
NEW = tiny([arc("A-B")], {"A": 10.0}, {"B": 20.0})


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def before_each_step(monkeypatch, act):
    def preceded(function):
        return lambda *arguments, **options: (act(), function(*arguments, **options))[1]

    for name in ("replace", "unlink", "fsync"):
        monkeypatch.setattr(os, name, preceded(getattr(os, name)))


def states_during(tmp_path, monkeypatch, save):
    """The disk as a kill would leave it, before each step that changes it."""
    states = []
    with monkeypatch.context() as patch:
        before_each_step(
            patch,
            lambda: states.append(shutil.copytree(tmp_path / "live", tmp_path / str(len(states)))),
        )
        save()
    return states


@pytest.mark.parametrize("form", ["case", "case.zip"])
def test_a_kill_at_any_step_leaves_the_old_case_or_the_new(tmp_path, monkeypatch, form):
    spmcm.save(OLD, path := tmp_path / "live" / form)
    states = states_during(tmp_path, monkeypatch, lambda: spmcm.save(NEW, path))
    found = [[OLD, NEW].index(spmcm.load(state / form)) for state in states]
    assert found == sorted(found) and set(found) == {0, 1}
    assert not list(tmp_path.rglob(JOURNAL))


def refusing_demand(monkeypatch):
    """As Windows does while a spreadsheet program has the file open."""
    swap = os.replace

    def guarded(source, target):
        if str(target).endswith(f"live{os.sep}case{os.sep}demand.csv"):
            raise PermissionError(13, "Permission denied")
        swap(source, target)

    monkeypatch.setattr(os, "replace", guarded)


def test_a_file_held_open_takes_the_save_back_even_if_that_is_killed(tmp_path, monkeypatch):
    spmcm.save(OLD, path := tmp_path / "live" / "case")
    before, problems = contents(path), []
    refusing_demand(monkeypatch)
    states = states_during(
        tmp_path, monkeypatch, lambda: problems.extend(refusal(spmcm.save, NEW, path))
    )
    assert problems[0].table.endswith("demand.csv") and contents(path) == before
    assert {[OLD, NEW].index(spmcm.load(state / "case")) for state in states} == {0, 1}


def test_ctrl_c_at_any_step_leaves_one_version(tmp_path, monkeypatch):
    spmcm.save(OLD, tmp_path / "old")
    for stop in count():
        path, steps = shutil.copytree(tmp_path / "old", tmp_path / str(stop)), count()

        def interrupt(stop=stop, steps=steps):
            if next(steps) == stop:
                raise KeyboardInterrupt

        try:
            with monkeypatch.context() as patch:
                before_each_step(patch, interrupt)
                spmcm.save(NEW, path)
            break
        except KeyboardInterrupt:
            assert spmcm.load(path) in (OLD, NEW)
    assert stop > 10


def test_a_folder_cut_short_is_refused_as_an_upload_and_keeps_a_later_edit(tmp_path, monkeypatch):
    spmcm.save(OLD, path := tmp_path / "live" / "case")
    states = states_during(tmp_path, monkeypatch, lambda: spmcm.save(NEW, path))
    cut = next(state / "case" for state in states if (state / "case" / JOURNAL).exists())
    [problem] = refusal(load_upload, {"case.zip": zipped(contents(cut))})
    assert problem.code == "unfinished save"
    (cut / "demand.csv").write_text("typed since")
    case, [warning] = load_with_warnings(cut)
    [kept] = [p for p in cut.parent.rglob("demand.csv") if p.read_bytes() == b"typed since"]
    assert case == NEW and str(kept.parent) in warning.remedy


@pytest.mark.skipif(os.name == "nt", reason="Needs links and permission bits")
def test_links_are_followed_and_permissions_kept(tmp_path):
    spmcm.save(OLD, tmp_path / "real")
    shared = (tmp_path / "real" / "demand.csv").rename(tmp_path / "common.csv")
    shared.chmod(0o640)
    (tmp_path / "real").chmod(0o700)
    (tmp_path / "real" / "demand.csv").symlink_to("../common.csv")
    (tmp_path / "link").symlink_to("real")
    before = shared.read_bytes()
    backup = spmcm.save(NEW, tmp_path / "link").backup
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real" / "demand.csv").is_symlink()
    assert b"20" in shared.read_bytes() and (backup / "demand.csv").read_bytes() == before
    modes = [path.stat().st_mode & 0o777 for path in (shared, backup / "demand.csv", backup)]
    assert modes == [0o640, 0o640, 0o700]


def test_every_replaced_version_is_kept_and_the_same_again_is_not_written(tmp_path):
    path = tmp_path / "orders.html"
    first, second, third, again = (write_file(path, text) for text in (b"1", b"2", b"3", b"3"))
    assert first.backup is again.backup is None
    assert [file.read_bytes() for file in (second.backup, third.backup, path)] == [b"1", b"2", b"3"]


def test_backups_inside_a_case_are_not_read_as_its_tables(tmp_path, monkeypatch):
    spmcm.save(OLD, tmp_path / "case" / "town.xlsx")
    monkeypatch.chdir(tmp_path / "case")
    assert spmcm.save(NEW, ".").backup.parts[0] == "spmcm-backups"
    shutil.make_archive(tmp_path / "whole", "zip", ".")
    assert spmcm.load(".") == spmcm.load(tmp_path / "whole.zip") == NEW
