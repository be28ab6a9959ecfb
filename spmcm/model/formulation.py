"""One stage of the model, stated in Pyomo. Both stages are this block with other data.

docs/model.md gives each equation beside the function that builds it. Right-hand sides are 0
here: stock, demand and capacity are filled in after compiling, so no scenario needs a rebuild.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import permutations
from typing import Any, NamedTuple

from pyomo.core import ConcreteModel, Constraint, NonNegativeReals, Objective, Var
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from spmcm.model.network import Network

Terms = list[tuple[float, Any]]


class Dock(NamedTuple):
    """Where a store meets one mode."""

    store: int
    mode: str


class Shift(NamedTuple):
    commodity: str
    node: str
    from_mode: str
    to_mode: str


class Layout(NamedTuple):
    """What the variables `load`, `unload` and `shift` stand for, in index order."""

    docks: tuple[Dock, ...]
    shifts: tuple[Shift, ...]


def layout_of(network: Network) -> Layout:
    modes_at: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for commodity, leg, _cost in network.passages:
        modes_at[leg.source, commodity][leg.mode] = None
        modes_at[leg.target, commodity][leg.mode] = None
    docks = (
        Dock(index, mode) for index, store in enumerate(network.stores) for mode in modes_at[store]
    )
    shifts = (
        Shift(cargo.commodity, node, *modes)
        for node in network.shift_nodes
        for cargo in network.cargoes
        for modes in permutations(modes_at[node, cargo.commodity], 2)
    )
    return Layout(tuple(docks), tuple(shifts))


def stage_model(network: Network, layout: Layout, slices: int) -> ConcreteModel:
    """`slices` is the number of parts that a store's shortage is priced in."""
    stores = len(network.stores)
    model = ConcreteModel()
    for name, count in (
        ("flow", len(network.passages)),
        ("shift", len(layout.shifts)),
        ("load", len(layout.docks)),
        ("unload", len(layout.docks)),
        ("stay", stores),
        ("left", stores),
        ("short", stores * slices),
    ):
        # `load` is also a method of every Pyomo model.
        model.add_component(f"{name}_amount", Var(range(count), domain=NonNegativeReals))
    model.balance = balance(model, network, layout)
    model.departures = departures(model, layout)
    model.arrivals = arrivals(model, network, layout, slices)
    model.capacity = capacity(model, network)
    model.transport_cost = transport_cost(model, network, layout)
    return model


def balance(model: ConcreteModel, network: Network, layout: Layout) -> Constraint:
    """At every node, on every mode, as much of a commodity leaves as comes."""
    rows: dict[tuple[str, str, str], Terms] = defaultdict(list)
    for (commodity, leg, _cost), flow in zip(
        network.passages, model.flow_amount.values(), strict=True
    ):
        rows[leg.source, commodity, leg.mode].append((-1, flow))
        rows[leg.target, commodity, leg.mode].append((1, flow))
    for shift, amount in zip(layout.shifts, model.shift_amount.values(), strict=True):
        rows[shift.node, shift.commodity, shift.from_mode].append((-1, amount))
        rows[shift.node, shift.commodity, shift.to_mode].append((1, amount))
    for index, (store, mode) in enumerate(layout.docks):
        terms = [(1, model.load_amount[index]), (-1, model.unload_amount[index])]
        rows[(*network.stores[store], mode)] += terms
    return _equalities(rows.values())


def departures(model: ConcreteModel, layout: Layout) -> Constraint:
    """A store's opening stock stays or is loaded. Arrivals are no part of it."""
    rows: list[Terms] = [[(1, stay)] for stay in model.stay_amount.values()]
    for dock, loaded in zip(layout.docks, model.load_amount.values(), strict=True):
        rows[dock.store].append((1, loaded))
    return _equalities(rows)


def arrivals(model: ConcreteModel, network: Network, layout: Layout, slices: int) -> Constraint:
    """What stayed or was unloaded, plus shortage, less what is left, equals demand."""
    rows: list[Terms] = [
        [(1, model.stay_amount[store]), (-1, model.left_amount[store])]
        + [(1, model.short_amount[store * slices + part]) for part in range(slices)]
        for store in range(len(network.stores))
    ]
    for dock, unloaded in zip(layout.docks, model.unload_amount.values(), strict=True):
        rows[dock.store].append((1, unloaded))
    return _equalities(rows)


def capacity(model: ConcreteModel, network: Network) -> Constraint:
    """All commodities share each direction of an arc."""
    rows: dict[Any, Terms] = {lane: [] for lane in network.lanes}
    for (commodity, leg, _cost), flow in zip(
        network.passages, model.flow_amount.values(), strict=True
    ):
        rows[leg].append((network.cargo[commodity].load, flow))
    sums = [_sum(terms) for terms in rows.values()]
    return Constraint(range(len(sums)), rule=lambda _model, index: sums[index] <= 0)


def transport_cost(model: ConcreteModel, network: Network, layout: Layout) -> Objective:
    """Carriage and mode shifts."""
    costs = [passage.unit_cost for passage in network.passages]
    costs += [network.cargo[shift.commodity].shift_cost for shift in layout.shifts]
    amounts = [*model.flow_amount.values(), *model.shift_amount.values()]
    return Objective(expr=_sum(list(zip(costs, amounts, strict=True))))


def _sum(terms: Terms) -> LinearExpression:
    return LinearExpression([MonomialTermExpression(term) for term in terms])


def _equalities(rows: Iterable[Terms]) -> Constraint:
    sums = [_sum(terms) for terms in rows]
    return Constraint(range(len(sums)), rule=lambda _model, index: sums[index] == 0)
