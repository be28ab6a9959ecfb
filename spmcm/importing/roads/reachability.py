"""Which places a truck can get to."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from spmcm.case.case import Case
from spmcm.case.rows import Arc
from spmcm.case.starter import TRUCK, is_access
from spmcm.case.text.wording import join_with_commas, node_label
from spmcm.case.vehicles import flies
from spmcm.errors import Problem
from spmcm.i18n import _
from spmcm.importing.layer import make_warning


def open_roads(case: Case) -> list[Arc]:
    """The open arcs of trucks, or else of the commonest mode that does not fly."""
    counts = Counter(arc.mode for arc in case.arcs if not flies(case, arc.mode))
    mode = max(counts, key=lambda mode: (mode == TRUCK.id, counts[mode]), default="")
    return [arc for arc in case.arcs if arc.mode == mode and arc.capacity > 0]


def main_network(arcs: Sequence[Arc]) -> set[str]:
    """The nodes of the largest strongly connected component."""
    nodes, graph = _graph(arcs)
    group = connected_components(graph, connection="strong")[1]
    largest = np.bincount(group, minlength=1).argmax()
    return {node for node, index in nodes.items() if group[index] == largest}


def cut_off_warnings(case: Case, sites: Collection[str] = ()) -> list[Problem]:
    """Warnings of the sites that no road serves, among `sites` and those snapped to the roads."""
    roads = open_roads(case)
    checked = {*sites, *(arc.source for arc in case.arcs if is_access(arc))}
    depots = {row.node for row in case.supply if row.amount}
    in_need = {row.node for row in case.demand if row.amount}
    nodes, graph = _graph(roads, [*depots, *in_need])

    def reached(starts: set[str], graph: csr_array) -> set[str]:
        steps = dijkstra(graph, indices=[nodes[node] for node in starts], min_only=True)
        return {node for node, index in nodes.items() if np.isfinite(steps[index])}

    found = []
    if depots and in_need:
        found = [
            (in_need - reached(depots, graph), _("No depot can reach these by road: {sites}.")),
            (
                depots - reached(in_need, graph.T),
                _("These depots reach no site in need by road: {sites}."),
            ),
        ]
    others = checked - (depots | in_need if found else set())
    found.append(
        (others - main_network(roads), _("These are cut off from the main network: {sites}."))
    )
    remedy = _("Add a road or a flight, or move the site.")
    return [
        make_warning(cause.format(sites=join_with_commas(names, 50)), remedy, code="cut off")
        for lost, cause in found
        if (names := sorted(node_label(case, node) for node in lost & checked))
    ]


def _graph(arcs: Sequence[Arc], more: Iterable[str] = ()) -> tuple[dict[str, int], csr_array]:
    pairs = [(arc.source, arc.target) for arc in arcs]
    pairs += [(arc.target, arc.source) for arc in arcs if arc.two_way]
    names = dict.fromkeys([*(node for pair in pairs for node in pair), *more])
    nodes = {node: index for index, node in enumerate(names)}
    ends = np.array([(nodes[a], nodes[b]) for a, b in pairs], dtype=np.int32).reshape(-1, 2)
    return nodes, csr_array((np.ones(len(pairs)), tuple(ends.T)), shape=(len(nodes), len(nodes)))
