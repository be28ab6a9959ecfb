"""`spmcm operations` and its steps."""

import pytest

from spmcm.cli import main
from spmcm.files.save import save
from spmcm.work import operations
from spmcm.work.database import Database
from spmcm.work.operation_access import OperationAccess
from tests.operations import district, entry, orders, start_operation


def run(*arguments):
    return main(["operations", *map(str, arguments)])


def newest():
    return OperationAccess(Database.at_home(), operations.list_all(Database.at_home())[-1].token)


def test_start_record_close_and_list(tmp_path, capsys):
    save(district(), tmp_path / "case")
    assert run("start", tmp_path / "case", "--earthquake", "E", "--at", "06.02.2026 04:17") == 0
    log = tmp_path / "log.csv"
    log.write_text("id,time,kind,target\na,2026-02-06 06:30,closed,A-B\n")
    assert [run("record", 1, log) for _again in range(2)] == [0, 0]
    log.write_text(log.read_text() + "b,2026-02-06 07:00,closed,A-C\nc,2026-02-06 07:00,closed,Z\n")
    assert run("record", 1, log) == 2
    assert "row 4" in capsys.readouterr().err
    assert [(row.id, row.link) for row in newest().case().log[1:]] == [("a", "server")]
    assert (run("close", 1), newest().is_closed, run("close", 2)) == (0, True, 2)
    assert run("--url", "https://relief.example") == 0
    listed = capsys.readouterr().out
    assert all(link.token in listed for link in newest().links())
    assert "https://relief.example/field/" in listed


@pytest.mark.parametrize(
    ("arguments", "option"),
    [
        (["--at", "2026-02-06 04:17"], "--earthquake"),
        (["--earthquake", "ES1"], "--at"),
        (["--earthquake", "ES1", "--at", "dawn"], "--at"),
        (["--earthquake", "ES1", "--at", "2999-02-06 04:17"], "--practice"),
    ],
)
def test_a_start_that_lacks_something_names_the_option(arguments, option, capsys):
    assert run("start", "avcilar", *arguments) == 2
    assert option in capsys.readouterr().err
    assert operations.list_all(Database.at_home()) == []


@pytest.mark.parametrize("name", ["out.xlsx", "out.zip", "out"])
def test_an_export_starts_again_whole(tmp_path, name):
    first = start_operation()
    first.issue(orders(), first.version())
    first.record([entry("a", "stock", "A", commodity="aid", amount=1 / 3, note="=1+1 Çadır")])
    assert run("export", 1, tmp_path / name) == 0
    assert run("start", tmp_path / name, "--practice") == 0
    assert newest().case() == first.case()
    assert newest().state().waybills == first.state().waybills != {}
    assert newest().waybill_link("W1") != first.waybill_link("W1")
