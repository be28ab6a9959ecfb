"""Find the cut of full or closed lanes that separates cargo from where it is wanted."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from itertools import permutations
from typing import NamedTuple

from spmcm.model.network import Network
from spmcm.model.plan import Leg

# A node and a mode.
_Vertex = tuple[str, str]
_Link = tuple[_Vertex, _Vertex]


class Cut(NamedTuple):
    """A cut of the network in which every lane is blocked."""

    # Every way between the two sides crosses one of these.
    lanes: tuple[Leg, ...]
    # The nodes on the near side of them.
    inside: frozenset[str]


def find_blocking_cut(
    network: Network,
    commodity: str,
    near: Collection[str],
    far: Collection[str],
    blocked: Callable[[Leg], bool],
    *,
    inbound: bool = False,
) -> Cut:
    """Find the first blocked lanes on the paths from the `near` nodes to the `far` ones.

    This is the cut round all that `near` can reach in the residual network, as in the max-flow
    min-cut theorem.

    Args:
        blocked: Says whether a lane is full or closed.
        inbound: The cargo travels from `far` to `near`, so the cut holds the last blocked lanes.
    """
    moves: dict[Leg, _Link] = {}
    for carried, leg, _cost in network.commodity_arcs:
        if carried == commodity:
            ends = (leg.source, leg.mode), (leg.target, leg.mode)
            moves[leg] = (ends[1], ends[0]) if inbound else ends
    modes = {leg.mode for leg in moves}
    shifts = [((n, a), (n, b)) for n in network.shift_nodes for a, b in permutations(modes, 2)]
    free = [move for leg, move in moves.items() if not blocked(leg)]
    inside = _find_reachable({(node, mode) for node in near for mode in modes}, free + shifts)
    back = [(end, start) for start, end in [*moves.values(), *shifts] if start not in inside]
    beyond = _find_reachable({(node, mode) for node in far for mode in modes} - inside, back)
    lanes = tuple(leg for leg, (start, end) in moves.items() if start in inside and end in beyond)
    return Cut(lanes, frozenset(near) | {node for node, _mode in inside})


def _find_reachable(starts: set[_Vertex], moves: Iterable[_Link]) -> set[_Vertex]:
    ends = defaultdict(list)
    for start, end in moves:
        ends[start].append(end)
    reached, queue = set(starts), list(starts)
    while queue:
        new = set(ends[queue.pop()]) - reached
        reached |= new
        queue += new
    return reached
