"""Numbers for the vertices, links and terminals of the expanded network.

A vertex is one commodity at one node on one mode. A link joins two vertices: first come the
network's commodity arcs, then its changes of mode.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

from spmcm.model.network import Network

Vertex = tuple[str, str, str]  # node, commodity, mode


class Terminal(NamedTuple):
    """Where a stock point loads onto one mode, and unloads from it."""

    stock_point: int
    mode: str


class Shift(NamedTuple):
    """One commodity's change of mode at one node."""

    commodity: str
    node: str
    from_mode: str
    to_mode: str


@dataclass(frozen=True, eq=False)
class StageIndex:
    """What each of the stage block's rows and columns stands for, in index order."""

    vertices: list[Vertex]
    terminals: list[Terminal]
    shifts: list[Shift]
    # By link: the vertex that it leaves, and the vertex that it reaches.
    tails: list[int]
    heads: list[int]
    # By terminal.
    terminal_vertices: list[int]


def index_network(network: Network) -> StageIndex:
    """Number the vertices, in the order in which the commodity arcs first reach them."""
    number: dict[Vertex, int] = {}
    tails, heads = [], []
    for commodity, leg, _cost in network.commodity_arcs:
        tails.append(number.setdefault((leg.source, commodity, leg.mode), len(number)))
        heads.append(number.setdefault((leg.target, commodity, leg.mode), len(number)))
    modes_at: dict[tuple[str, str], list[str]] = defaultdict(list)
    for node, commodity, mode in number:
        modes_at[node, commodity].append(mode)
    terminals = [
        Terminal(position, mode)
        for position, stock_point in enumerate(network.stock_points)
        for mode in modes_at[stock_point]
    ]
    shifts = [
        Shift(cargo.commodity, node, *modes)
        for node in network.shift_nodes
        for cargo in network.cargoes
        for modes in permutations(modes_at[node, cargo.commodity], 2)
    ]
    tails += [number[shift.node, shift.commodity, shift.from_mode] for shift in shifts]
    heads += [number[shift.node, shift.commodity, shift.to_mode] for shift in shifts]
    terminal_vertices = [
        number[*network.stock_points[stock_point], mode] for stock_point, mode in terminals
    ]
    return StageIndex(list(number), terminals, shifts, tails, heads, terminal_vertices)
