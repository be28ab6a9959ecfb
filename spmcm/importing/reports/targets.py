"""What a report is about: the id of a road, site, fleet or commodity that it names."""

from collections import defaultdict

from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.case.text import wording
from spmcm.case.text.names import Named, all_names


class NameIndex:
    """Finds the rows of a case by their ids, names or labels, forgiving case and accents."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._tables: dict[str, tuple[set[str], dict[str, list[str]]]] = {}

    def ids(self, table: str, text: str) -> list[str]:
        """The ids that a text names among the arcs, nodes, fleet or commodities."""
        if not text:
            return []
        if table not in self._tables:
            labels, named = self._labels(table), defaultdict(list)
            for row_id, names in labels.items():
                for name in {fold(name) for name in (row_id, *names) if name}:
                    named[name].append(row_id)
            self._tables[table] = set(labels), named
        ids, by_name = self._tables[table]
        return [text] if text in ids else by_name.get(fold(text), [])

    def _labels(self, table: str) -> dict[str, tuple[str, ...]]:
        case = self._case
        if table == "arcs":
            return {a.id: _spellings(a, wording.arc_label(case, a.id)) for a in case.arcs}
        if table == "nodes":
            return {n.id: _spellings(n, wording.node_label(case, n.id)) for n in case.nodes}
        if table == "fleet":
            return {row.id: (wording.fleet_label(case, row.id),) for row in case.fleet}
        return {name: (wording.commodity_label(name),) for name in case.commodity}


def _spellings(row: Named, label: str) -> tuple[str, ...]:
    names = all_names(row)
    return label, *names, *(wording.with_id(name, row.id) for name in names)
