"""Marking candidate depots, as edits and as a grid."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from spmcm.case.case import Case
from spmcm.case.edits import Change, Edit, combine_changes, put
from spmcm.case.grids.sheets import TableSheet
from spmcm.case.rows import Depot, Row, Supply
from spmcm.case.schema import Key
from spmcm.model.preparation.candidates import depots_of
from spmcm.model.preparation.investments import stocked_nodes


def set_depot(case: Case, depot: Depot) -> Edit:
    """Add a depot or change one. A place with no supply row gets one of 0 for every commodity.

    In a case with no depots table, today's depots are written in too, so that they stay depots.
    """
    rows: list[Row] = list((depots_of(case) | {depot.node: depot}).values())
    if depot.node in case.node and all(row.node != depot.node for row in case.supply):
        rows += [Supply(depot.node, commodity, 0.0) for commodity in case.commodity]
    return Edit(tuple(put(case, rows)))


def drop_depots(case: Case, nodes: Collection[str]) -> Edit:
    """The edit that makes these nodes no longer depots, so that a preparation leaves their stock as
    it is. One with no stock is removed from the case, unless other rows name it.
    """
    others = put(case, [row for row in depots_of(case).values() if row.node not in nodes])
    named = {row.target for rows in (case.overrides, case.reports) for row in rows}
    empty = set(nodes) - named - stocked_nodes(case)
    gone: list[Row] = [row for row in case.depots if row.node in nodes]
    gone += [row for row in case.supply if row.node in empty]
    return Edit((*others, *(Change(row, None) for row in gone)))


class DepotSheet(TableSheet):
    """The depots, whether or not the case has a table of them yet."""

    def __init__(self) -> None:
        super().__init__("depots")

    def source(self, case: Case) -> object:
        return depots_of(case), case.nodes

    def rows(self, case: Case) -> dict[Key, Row]:
        return {(node,): row for node, row in depots_of(case).items()}

    def removal(self, case: Case, rows: Sequence[Row]) -> Edit:
        return drop_depots(case, [row.node for row in rows if isinstance(row, Depot)])

    def changes(
        self, case: Case, key: Key | None, values: Mapping[str, Any]
    ) -> tuple[list[Change], Key]:
        written = put(case, depots_of(case).values())
        whole = replace(case, depots=tuple(depots_of(case).values()))
        changes, new_key = super().changes(whole, key, values)
        if not changes:
            return [], new_key
        changed = Edit(tuple(changes)).apply(whole)
        supplies = set_depot(changed, depots_of(changed)[new_key[0]]).changes
        return combine_changes([*written, *changes, *supplies]), new_key
