"""The assumptions as one grid to edit, with the needs of a person at its top."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.edits import Change, put
from spmcm.case.grids.sheets import Cells, EditableSheet, Field
from spmcm.case.schema import TABLES, Key
from spmcm.case.text.wording import column_label
from spmcm.errors import CaseError, Problem
from spmcm.hazard.assumptions import ASSUMPTION_SPECS, assumption_rows, citation_of
from spmcm.hazard.listing import list_needs
from spmcm.i18n import _

_NEED = "need"


class AssumptionSheet(EditableSheet):
    """A line for each commodity, and for each of the named assumptions."""

    name = "assumptions"

    def __init__(self, names: list[str]) -> None:
        self._names = names

    def source(self, case: Case) -> object:
        return case.assumptions, case.commodities, self._names

    def fields(self, case: Case) -> dict[str, Field]:
        name, value, source = TABLES[self.name].columns
        return {
            "name": Field(column_label(name), name, editable=False),
            "value": Field(column_label(value), replace(value, required=False)),
            "source": Field(column_label(source), source),
        }

    def lines(self, case: Case) -> dict[Key, Cells]:
        rows = assumption_rows(case)
        needs: dict[Key, Cells] = {
            (_NEED, commodity): {"name": need.meaning, "value": need.value, "source": need.source}
            for commodity, need in list_needs(case).items()
        }
        return needs | {
            (name,): {
                "name": ASSUMPTION_SPECS[name].label,
                "value": i18n.exact(rows[name].value),
                "source": citation_of(rows[name]) or _("assumed"),
            }
            for name in self._names
        }

    def changes(
        self, case: Case, key: Key | None, values: Mapping[str, Any]
    ) -> tuple[list[Change], Key]:
        assert key is not None
        if key[0] == _NEED:
            if "value" not in values:
                cause = _("A need has a source here only while it is the usual one.")
                raise CaseError(Problem(cause, _("Note yours in the commodities table.")))
            return put(case, [replace(case.commodity[key[1]], per_person=values["value"])]), key
        spec, row = ASSUMPTION_SPECS[key[0]], assumption_rows(case)[key[0]]
        if "value" in values:
            # A blank brings the usual figure back.
            value = float(spec.usual) if values["value"] is None else values["value"]
            if fault := spec.fault(value):
                raise CaseError(
                    Problem(*fault, spec.label, value=i18n.exact(value), code="out of range")
                )
            row = replace(row, value=value, source=spec.source if value == spec.usual else "")
        if "source" in values:
            row = replace(row, source="" if values["source"] == _("assumed") else values["source"])
        return put(case, [row]), key
