"""One stage of the model, stated in Pyomo. Both stages are this block with other data.

docs/model.md gives each equation beside the function that builds it. Whatever `add_stage` puts on
the block is solved: rows, bounds, domains and further variables alike.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from pyomo.core import Constraint, Expression, NonNegativeReals, Var
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from spmcm.model.index import StageIndex
from spmcm.model.network import Network
from spmcm.model.settings import FAIRNESS_SLICES
from spmcm.model.vehicle_hours import FleetTime

Terms = list[tuple[float, Any]]

VARIABLES = ("flow", "shift", "load", "unload", "stay", "left", "short")
CONSTRAINTS = (
    "balance",
    "departures",
    "arrivals",
    "capacity",
    "vehicle_hours",
    "area_hours",
    "pickups",
    "bays",
    "slice_size",
)


class StageData(NamedTuple):
    """What differs between stages and scenarios. Each lists numbers or Pyomo variables."""

    # By stock point.
    opening: Any
    demand: Any
    # By lane.
    capacity: Any
    # By row of the network's time limits.
    time_limits: Any


def count_slices(fairness: float) -> int:
    """The number of linear pieces in a stock point's shortage cost."""
    return FAIRNESS_SLICES if fairness else 1


def add_stage(
    block: Any, network: Network, index: StageIndex, data: StageData, fairness: float
) -> None:
    """Fill an empty Pyomo block with the variables, constraints and costs of one stage."""
    stock_points, slices = network.stock_points, range(1, count_slices(fairness) + 1)
    terminals = [(*stock_points[stock_point], mode) for stock_point, mode in index.terminals]
    block.flow = _nonnegative_var(
        [(p.commodity, p.leg.arc, p.leg.source) for p in network.commodity_arcs]
    )
    block.shift = _nonnegative_var(map(tuple, index.shifts))
    block.load = _nonnegative_var(terminals)
    block.unload = _nonnegative_var(terminals)
    block.stay = _nonnegative_var(stock_points)
    block.left = _nonnegative_var(stock_points)
    block.short = _nonnegative_var(
        [(*stock_point, part) for stock_point in stock_points for part in slices]
    )
    block.balance = balance(block, index)
    block.departures = departures(block, network, index, data)
    block.arrivals = arrivals(block, network, index, data)
    block.capacity = capacity(block, network, data)
    # Each of these takes its own limits from the one list, in turn.
    limits = iter(data.time_limits)
    block.vehicle_hours = vehicle_hours(block, network, limits)
    block.area_hours = area_hours(block, network, limits)
    block.pickups = pickups(block, network, limits)
    block.bays = bays(block, network, limits)
    block.slice_size = slice_size(block, network, data, len(slices))
    block.transport_cost = transport_cost(block, network, index)
    block.outcome_cost = outcome_cost(block, network, fairness)


def balance(block: Any, index: StageIndex) -> Constraint:
    """Flow conservation, for each node, commodity and mode.

    flow in + shift in + load = flow out + shift out + unload
    """
    rows: list[Terms] = [[] for _vertex in index.vertices]
    links = [*block.flow.values(), *block.shift.values()]
    for amount, tail, head in zip(links, index.tails, index.heads, strict=True):
        rows[tail].append((-1, amount))
        rows[head].append((1, amount))
    terminals = zip(
        index.terminal_vertices, block.load.values(), block.unload.values(), strict=True
    )
    for vertex, loaded, unloaded in terminals:
        rows[vertex] += [(1, loaded), (-1, unloaded)]
    return _indexed_constraint(index.vertices, lambda position: _sum(rows[position]) == 0)


def departures(block: Any, network: Network, index: StageIndex, data: StageData) -> Constraint:
    """A stock point's opening stock stays or is loaded. Arrivals are no part of it.

    stay(s) + Σ_m load(s, m) = opening(s)
    """
    rows: list[Terms] = [[(1, stay)] for stay in block.stay.values()]
    for terminal, loaded in zip(index.terminals, block.load.values(), strict=True):
        rows[terminal.stock_point].append((1, loaded))
    return _indexed_constraint(
        network.stock_points,
        lambda stock_point: _sum(rows[stock_point]) - data.opening[stock_point] == 0,
    )


def arrivals(block: Any, network: Network, index: StageIndex, data: StageData) -> Constraint:
    """What stayed or was unloaded at a stock point meets its demand, or else it is short.

    stay(s) + Σ_m unload(s, m) + Σ_j short(s, j) − left(s) = demand(s)
    """
    rows: list[Terms] = [
        [(1, block.stay[stock_point]), (-1, block.left[stock_point])]
        for stock_point in network.stock_points
    ]
    for (node, commodity, _part), short in block.short.items():
        rows[network.stock_point_index[node, commodity]].append((1, short))
    for terminal, unloaded in zip(index.terminals, block.unload.values(), strict=True):
        rows[terminal.stock_point].append((1, unloaded))
    return _indexed_constraint(
        network.stock_points,
        lambda stock_point: _sum(rows[stock_point]) - data.demand[stock_point] == 0,
    )


def capacity(block: Any, network: Network, data: StageData) -> Constraint:
    """All commodities share each lane, which is one direction of an arc.

    Σ_k load factor(k) × flow(k, a) ≤ capacity(a)
    """
    loads: dict[tuple[str, str], Terms] = {(lane.arc, lane.source): [] for lane in network.lanes}
    for (commodity, leg, _cost), flow in zip(
        network.commodity_arcs, block.flow.values(), strict=True
    ):
        loads[leg.arc, leg.source].append((network.cargo[commodity].load, flow))
    rows = list(loads.values())
    return _indexed_constraint(loads, lambda lane: _sum(rows[lane]) - data.capacity[lane] <= 0)


def vehicle_hours(block: Any, network: Network, hours: Iterator[Any]) -> Constraint:
    """A mode's work takes no more payload-hours than those of its fleets that can work have.

      Σ_k load factor(k) × [Σ_a driving(a) × flow(k, a) + Σ_n handling(n) × handled(k, n)] ≤ hours

    Handled is all that is loaded, unloaded, or shifted onto or off the mode. At a site whose
    cargo does not fill a vehicle, the handling includes the extra driving.
    """
    rows = {
        time.mode: _sum(term[1:] for term in _work(block, network, time)) - next(hours) <= 0
        for time in network.time_limits.fleets
    }
    return Constraint(list(rows), rule=rows)


def area_hours(block: Any, network: Network, hours: Iterator[Any]) -> Constraint:
    """The same sum over one area alone takes only the hours of the fleets that can get there."""
    limits, rows = network.time_limits, {}
    modes = {area.mode for area in limits.areas}
    work = {t.mode: list(_work(block, network, t)) for t in limits.fleets if t.mode in modes}
    for number, (mode, nodes, is_rest) in enumerate(limits.areas):
        listed = set(nodes)
        terms = (term[1:] for term in work[mode] if (term[0] in listed) != is_rest)
        rows[mode, number] = _sum(terms) - next(hours) <= 0
    return Constraint(list(rows), rule=rows)


def pickups(block: Any, network: Network, loads: Iterator[Any]) -> Constraint:
    """Where vehicles cannot come back, each takes one load. Where none can get to, none does.

    Σ_k load factor(k) × (load(k, n, m) + shift onto m at n) ≤ payload of those that can get to n
    """
    terms: dict[tuple[str, str], Terms] = {(n, m): [] for n, m in network.time_limits.pickups}
    for node, mode, is_onto, load, amount in _handled(block, network) if terms else ():
        if is_onto and (node, mode) in terms:
            terms[node, mode].append((load, amount))
    rows = {pickup: _sum(own) - next(loads) <= 0 for pickup, own in terms.items()}
    return Constraint(list(rows), rule=rows)


def bays(block: Any, network: Network, hours: Iterator[Any]) -> Constraint:
    """Loading and unloading at a node take no more hours than its bays have.

    Σ_k Σ_m load factor(k) × loading time(m) ÷ payload(m) × handled(k, n, m) ≤ bays(n) × hours
    """
    handling = {node: dict(by_mode) for node, by_mode in network.time_limits.bays}
    terms: dict[str, Terms] = {node: [] for node in handling}
    for node, mode, _is_onto, load, amount in _handled(block, network) if terms else ():
        if mode in handling.get(node, ()):
            terms[node].append((load * handling[node][mode], amount))
    rows = {node: _sum(own) - next(hours) <= 0 for node, own in terms.items()}
    return Constraint(list(rows), rule=rows)


def _handled(block: Any, network: Network) -> Iterator[tuple[str, str, bool, float, Any]]:
    """Each move onto or off a vehicle: its node, its mode, whether onto, load factor, variable."""
    cargo = network.cargo
    for variable, is_onto in ((block.load, True), (block.unload, False)):
        for (node, commodity, mode), amount in variable.items():
            yield node, mode, is_onto, cargo[commodity].load, amount
    for (commodity, node, from_mode, to_mode), amount in block.shift.items():
        yield node, from_mode, False, cargo[commodity].load, amount
        yield node, to_mode, True, cargo[commodity].load, amount


def _work(block: Any, network: Network, time: FleetTime) -> Iterator[tuple[str, float, Any]]:
    """The terms of a mode's payload-hours, each with the node where that work starts."""
    driving, extra = dict(time.driving), (dict(time.delivering), dict(time.collecting))
    for (commodity, arc, source), flow in block.flow.items():
        if arc in driving:
            yield source, network.cargo[commodity].load * driving[arc], flow
    for node, mode, is_onto, load, amount in _handled(block, network):
        if mode == time.mode:
            yield node, load * (time.handling + extra[is_onto].get(node, 0.0)), amount


def slice_size(block: Any, network: Network, data: StageData, slices: int) -> Constraint:
    """No slice of a shortage is more than its share of the demand.

    short(s, j) ≤ demand(s) ÷ slices
    """
    parts = list(block.short.values())
    return _indexed_constraint(
        block.short, lambda i: slices * parts[i] - data.demand[i // slices] <= 0
    )


def transport_cost(block: Any, network: Network, index: StageIndex) -> Expression:
    """What a stage pays to carry cargo along arcs and to move it between modes.

    Σ unit cost(k, a) × flow(k, a) + Σ shift cost(k) × shift
    """
    costs = [commodity_arc.unit_cost for commodity_arc in network.commodity_arcs]
    costs += [network.cargo[shift.commodity].shift_cost for shift in index.shifts]
    amounts = [*block.flow.values(), *block.shift.values()]
    return Expression(expr=_sum(zip(costs, amounts, strict=True)))


def outcome_cost(block: Any, network: Network, fairness: float) -> Expression:
    """Holding and shortage, which only the second stage pays. Fairness f raises each next slice.

    Σ holding cost(s) × left(s) + Σ shortage cost(s) × (1 + f × (j − 1)) × short(s, j)
    """
    penalties = dict(zip(network.stock_points, network.penalties, strict=True))
    terms = [(penalties[stock_point].holding, left) for stock_point, left in block.left.items()]
    terms += [
        (penalties[node, commodity].shortage * (1 + fairness * (part - 1)), short)
        for (node, commodity, part), short in block.short.items()
    ]
    return Expression(expr=_sum(terms))


def _nonnegative_var(keys: Iterable[Any]) -> Var:
    return Var(list(keys), domain=NonNegativeReals)


def _sum(terms: Iterable[tuple[float, Any]]) -> LinearExpression:
    """Σ coefficient × variable. Several times quicker than `sum` on a city's million terms."""
    return LinearExpression([t[1] if t[0] == 1 else MonomialTermExpression(t) for t in terms])


def _indexed_constraint(names: Iterable[Any], rule: Callable[[int], Any]) -> Constraint:
    """A constraint indexed by these names. The rule is given each name's position."""
    rows = {name: rule(position) for position, name in enumerate(names)}
    return Constraint(list(rows), rule=rows)
