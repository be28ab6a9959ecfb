"""The search for a blocking cut: the lanes that stand between some cargo and where it is wanted."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from itertools import permutations
from typing import NamedTuple

from spmcm.model.network import Network
from spmcm.model.plan import Leg

# A node and a mode.
_Berth = tuple[str, str]
_Hop = tuple[_Berth, _Berth]


class Cut(NamedTuple):
    """Where the way is blocked."""

    # Every way between the two sides crosses one of these.
    lanes: tuple[Leg, ...]
    # The nodes on the near side of them.
    inside: frozenset[str]


def blocking_cut(
    network: Network,
    commodity: str,
    near: Collection[str],
    far: Collection[str],
    blocked: Callable[[Leg], bool],
    *,
    inbound: bool = False,
) -> Cut:
    """The first blocked lanes on the ways from the `near` nodes to the `far` ones.

    With `inbound` the cargo travels the other way, and these are the last lanes before `near`.
    """
    moves: dict[Leg, _Hop] = {}
    for kind, leg, _cost in network.commodity_arcs:
        if kind == commodity:
            ends = (leg.source, leg.mode), (leg.target, leg.mode)
            moves[leg] = (ends[1], ends[0]) if inbound else ends
    modes = {leg.mode for leg in moves}
    shifts = [((n, a), (n, b)) for n in network.shift_nodes for a, b in permutations(modes, 2)]
    free = [move for leg, move in moves.items() if not blocked(leg)]
    inside = _reached({(node, mode) for node in near for mode in modes}, free + shifts)
    back = [(end, start) for start, end in [*moves.values(), *shifts] if start not in inside]
    beyond = _reached({(node, mode) for node in far for mode in modes} - inside, back)
    lanes = tuple(leg for leg, (start, end) in moves.items() if start in inside and end in beyond)
    return Cut(lanes, frozenset(near) | {node for node, _mode in inside})


def _reached(starts: set[_Berth], moves: Iterable[_Hop]) -> set[_Berth]:
    ends = defaultdict(list)
    for start, end in moves:
        ends[start].append(end)
    reached, queue = set(starts), list(starts)
    while queue:
        new = set(ends[queue.pop()]) - reached
        reached |= new
        queue += new
    return reached
