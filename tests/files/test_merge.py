"""A save keeps what was saved in the same files since they were read, or else refuses."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import spmcm
from tests.files.test_update import CASE, with_demand
from tests.problems import refused

forms = pytest.mark.parametrize("form", ["case", "case.zip", "case.xlsx"])


def with_stock(case, amount):
    return replace(case, supply=(replace(case.supply[0], amount=amount),))


def read_twice(path):
    spmcm.save(CASE, path)
    return spmcm.load(path), spmcm.load(path)


@forms
def test_changes_to_other_tables_and_other_rows_are_all_kept(tmp_path, form):
    one, other = read_twice(path := tmp_path / form)
    assert not spmcm.save(with_stock(with_demand(one, B=1, C=20), 5.0), path).is_merged
    for amount in (2, 3):
        written = spmcm.save(with_demand(other, B=10, C=amount), path)
        assert spmcm.load(path) == with_stock(with_demand(CASE, B=1, C=amount), 5.0)
        assert "supply, demand" in written.notes[0]


@forms
def test_saves_at_the_same_moment_take_turns(tmp_path, form):
    spmcm.save(CASE, path := tmp_path / form)
    cases = [with_demand(spmcm.load(path), B=10, C=20, **{node: 1}) for node in "DE"]
    cases.append(with_stock(spmcm.load(path), 5.0))
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda case: spmcm.save(case, path), cases))
    saved = spmcm.load(path)
    assert ({row.node for row in saved.demand}, saved.supply[0].amount) == (set("BCDE"), 5)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (lambda case: with_stock(case, 5.0), lambda case: with_stock(case, 6.0)),
        (
            lambda case: replace(case, nodes=case.nodes[:-1], arcs=case.arcs[:-1]),
            lambda case: with_demand(case, B=10, C=20, E=1),
        ),
    ],
)
def test_changes_that_clash_are_refused_and_the_files_stay(tmp_path, theirs, ours):
    one, other = read_twice(tmp_path)
    spmcm.save(theirs(one), tmp_path)
    with refused("changed since read"):
        spmcm.save(ours(other), tmp_path)
    assert spmcm.load(tmp_path) == theirs(CASE)


def test_a_file_that_someone_is_still_mending_is_not_written_over(tmp_path):
    case, _other = read_twice(tmp_path)
    (tmp_path / "demand.csv").write_text(text := "node,commodity,amount\nB,,\n")
    with refused("changed since read", naming=["demand"]):
        spmcm.save(with_stock(case, 5.0), tmp_path)
    assert (tmp_path / "demand.csv").read_text() == text


def test_ones_own_saves_replace_each_other(tmp_path):
    case, _other = read_twice(tmp_path)
    for version in (with_stock(case, 5.0), with_demand(case, B=1), case):
        assert not spmcm.save(version, tmp_path).is_merged
        assert spmcm.load(tmp_path) == version
    assert pickle.loads(pickle.dumps(case)).origin is None
