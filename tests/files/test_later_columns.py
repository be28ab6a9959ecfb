"""A slip in a later column is an error in its cell, and a user's column of that name is theirs."""

from dataclasses import dataclass, replace
from typing import Annotated

import pytest

import spmcm
from spmcm.case.legacy_columns import find_own_columns, later_columns
from spmcm.case.rows import ColumnSpec, Fleet, Mode, Node
from spmcm.case.schema import TABLES
from tests.cases import arc, tiny
from tests.problems import refused


def saved_with(folder, header, cells):
    spmcm.save(tiny([arc("A-B")], {"A": 9.0}, {"B": 10.0}), folder)
    rows = [f"r{i},A,B,truck,9,{cell}" for i, cell in enumerate(cells)]
    (folder / "arcs.csv").write_text("\n".join([f"id,from,to,mode,capacity,{header}", *rows]))
    return folder


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("retrofit_cost", ["7O", ""]),
        ("retrofit_cost", ["7O", "50", "60"]),
        ("retrofit_cost", ["70x", "50"]),
        ("retrofit_cost", ["-70", "50"]),
        ("retrofit_cost", ["seventy", *"1234"]),
        ("speed_kmh", ["3..5"]),
        ("damage_proof", ["yse", "no"]),
        ("bridge", ["HBW17", *["HWB17"] * 4]),
    ],
)
def test_a_slip_is_an_error_in_its_cell(tmp_path, header, cells):
    with refused("", table="arcs", row=2, column=header, value=cells[0]) as raised:
        spmcm.load(saved_with(tmp_path, header, cells))
    assert len(raised.value.problems) == 1


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("retrofit_cost", ["high", "low"]),
        ("retrofit_cost", ["5M", "7M", "0"]),
        ("retrofit_cost", ["ask the contractor", "50"]),
        ("Speed (km/h)", ["varies", *"12345"]),
        ("damage_proof", ["partly", "yes"]),
    ],
)
def test_a_column_with_another_meaning_stays_the_users(tmp_path, header, cells):
    case = spmcm.load(saved_with(tmp_path, header, cells))
    assert [row.extra for row in case.arcs] == [((header, cell),) for cell in cells]


def test_a_slip_in_a_later_table_does_not_disown_the_table(tmp_path):
    saved_with(tmp_path, "name", ["road"])
    (tmp_path / "assumptions.csv").write_text("name,value\nbridge_class,1O\n")
    with refused("", table="assumptions", row=2, column="value"):
        spmcm.load(tmp_path)


@pytest.mark.parametrize(("name", "row_type"), [("nodes", Node), ("modes", Mode), ("fleet", Fleet)])
def test_a_further_column_needs_no_listing_and_spares_files_that_have_all_the_others(
    name, row_type
):
    @dataclass(frozen=True)
    class Grown(row_type):
        lanes: Annotated[float | None, ColumnSpec("Lanes", "")] = None

    table = replace(TABLES[name], row_type=Grown)
    header = [column.name for column in table.columns]
    assert later_columns(table)[-1].name == "lanes"
    for text, own in (("north side", {len(header) - 1}), ("1O", set()), ("2", set())):
        row = [*[""] * (len(header) - 1), text]
        assert find_own_columns(table, header, [row], ".", has_fleet=True) == own
