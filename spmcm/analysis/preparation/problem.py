"""A preparation as numbers: the decision, every earthquake, and how the one reaches the others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from spmcm.analysis.preparation import candidates
from spmcm.analysis.preparation.measures import (
    LEAST_CHANGE,
    Works,
    stock_today,
    stocked_nodes,
    with_stock,
)
from spmcm.case.case import Case
from spmcm.case.scenario import Scenarios, Store
from spmcm.model.formulation import StageData
from spmcm.model.instance import Instance, instance_of
from spmcm.model.preparation import Choices, DecisionBlock, decision_block
from spmcm.model.program import Indices, Program, Vector


class Searched(NamedTuple):
    """What a search ends with: the decision's columns, if any, and a proven lower bound."""

    values: Vector | None
    bound: float


@dataclass(frozen=True, eq=False)
class Threat:
    """One earthquake, with only the impacts that have a chance."""

    probability: float
    instance: Instance
    # By store of the network: the share of any new stock that the first stage opens with.
    survival: Vector

    def stages(self) -> list[StageData]:
        """What is sent now, then each impact, which opens with what that leaves."""
        instance, no_stock = self.instance, np.zeros_like(self.instance.supply)
        later = (instance.second_data(i, no_stock) for i in range(len(instance.impacts)))
        return [instance.first_data(), *later]

    def needs(self) -> Vector:
        """A row an impact, and a column for each store: the total demand for its commodity."""
        kinds = self.instance.kinds
        return np.array([np.bincount(kinds, row)[kinds] for row in self.instance.demand])

    def only(self, impacts: Indices, weights: Vector) -> "Threat":
        """The same earthquake with just these impacts, which take `weights` as their chances."""
        instance = self.instance
        fewer = instance.changed(
            impacts=tuple(instance.impacts[impact] for impact in impacts),
            probability=weights,
            capacity=instance.capacity[impacts],
            hours=instance.hours[impacts],
            demand=instance.demand[impacts],
        )
        return replace(self, instance=fewer)


@dataclass(frozen=True, eq=False)
class PreparationProblem:
    """One decision, and the earthquakes that it must serve, as numbers."""

    case: Case
    choices: Choices
    threats: Sequence[Threat]

    @cached_property
    def block(self) -> DecisionBlock:
        """The choices, compiled to the columns and rows of a program."""
        return decision_block(self.choices)

    @cached_property
    def decision(self) -> Program:
        """Under a budget, money that is left over earns nothing."""
        program = self.block.program
        return program if self.choices.budget is None else replace(program, cost=0 * program.cost)

    def stock_effects(self, threat: Threat) -> sparse.csr_array:
        """A row a store: what each column of the decision adds to its opening stock."""
        index, columns = threat.instance.network.store_index, self.block.columns
        stores = np.array([index[store] for store in columns["added"]] * 2, dtype=int)
        places = np.array([*columns["added"].values(), *columns["removed"].values()], dtype=int)
        shares = threat.survival[stores] * np.repeat([1, -1], len(stores) // 2)
        return sparse.csr_array((shares, (stores, places)), (len(index), len(self.decision.cost)))

    def lane_effects(self, threat: Threat) -> list[sparse.csr_array]:
        """For each stage, a row a lane: what each column of the decision adds to its capacity."""
        network, columns = threat.instance.network, self.block.columns["strengthened"]
        lanes = np.flatnonzero([lane.arc in columns for lane in network.lanes])
        arcs = [network.lanes[lane].arc for lane in lanes]
        undamaged = np.array([self.case.arc[arc].capacity for arc in arcs])
        places = lanes, np.array([columns[arc] for arc in arcs], dtype=int)
        effects = []
        for data, useful in zip(threat.stages(), self._useful_loads(threat), strict=True):
            gains = np.maximum(np.minimum(undamaged, useful) - data.capacity[lanes], 0)
            effects.append(
                sparse.csr_array((gains, places), (len(network.lanes), len(self.decision.cost)))
            )
            effects[-1].eliminate_zeros()
        return effects

    def most_stock(self, threat: Threat) -> Vector:
        """By store: the most that it can open with."""
        stores = threat.instance.network.stores
        added = np.array([self.choices.most_added.get(store, 0.0) for store in stores])
        most: Vector = threat.instance.supply + threat.survival * added
        return most

    def _useful_loads(self, threat: Threat) -> Vector:
        """By stage: more capacity than this would go unused, and only weaken the yes or no."""
        instance, needs = threat.instance, threat.needs()
        kinds, network = instance.kinds, instance.network
        stock = np.bincount(kinds, self.most_stock(threat))[kinds]
        # Stock is carried to be used, or else to escape a holding cost.
        held = np.bincount(kinds, instance.holding_cost)[kinds] > 0
        moved = np.where(held, stock, np.minimum(stock, np.vstack([needs.sum(axis=0), needs])))
        one_each = np.unique(kinds, return_index=True)[1]
        loads = [network.cargo[network.stores[store][1]].load for store in one_each]
        useful: Vector = moved[:, one_each] @ np.array(loads)
        return useful

    def works(self, values: Vector) -> Works:
        """What the decision's columns say."""
        columns = self.block.columns
        changes = {
            store: round(float(values[column] - values[columns["removed"][store]]), 9)
            for store, column in columns["added"].items()
        }
        return Works(
            {store: change for store, change in changes.items() if abs(change) > LEAST_CHANGE},
            tuple(arc for arc, column in columns["strengthened"].items() if values[column] > 1e-9),
        )


def problem_of(case: Case, budget: float | None, move_stock: bool) -> PreparationProblem:
    """State the preparation of a case that passed its checks."""
    stores = candidates.changeable_stores(case, move_stock)
    threats = _threats(case, stores)
    today, stocked = stock_today(case), stocked_nodes(case)
    price = {c: cost for _node, c in stores if (cost := case.commodity[c].price) is not None}
    removable = {store: today[store] if move_stock else 0.0 for store in stores}
    movable = {
        commodity: math.fsum(n for store, n in removable.items() if store[1] == commodity)
        for commodity in case.commodity
    }
    room, useful = candidates.depots_of(case), _useful_stock(threats, stores)
    # Stock that is of no use anywhere moves only to make room, or to escape a holding cost.
    spare, needy = candidates.spare_room(case), {(row.node, row.commodity) for row in case.demand}
    in_the_way = dict.fromkeys(case.commodity, 0.0)
    for (node, commodity), amount in removable.items():
        if node in spare or ((node, commodity) in needy and case.commodity[commodity].holding_cost):
            in_the_way[commodity] += amount

    def most_added(store: Store) -> float:
        node, commodity = store
        limits = [max(movable[commodity], useful[store] if commodity in price else 0.0)]
        limits.append(useful[store] + in_the_way[commodity])
        if budget is not None and price.get(commodity):
            limits.append(movable[commodity] + budget / price[commodity])
        if (limit := room[node].room) is not None:
            limits.append(limit / case.commodity[commodity].load)
        return min(limits)

    depots = {node for node, _commodity in stores} - stocked
    choices = Choices(
        {store: most_added(store) for store in stores},
        removable,
        {row.id: row.load for row in case.commodities},
        price,
        spare,
        {d.node: d.opening_cost for d in case.depots if d.opening_cost and d.node in depots},
        {arc.id: arc.retrofit_cost or 0.0 for arc in candidates.candidate_roads(case)},
        budget,
    )
    return PreparationProblem(case, choices, threats)


def _threats(case: Case, stores: Sequence[Store]) -> list[Threat]:
    # Asking the scenarios about one unit and about none keeps all their rules in one place.
    probes = [with_stock(case, dict.fromkeys(stores, amount)) for amount in (1.0, 0.0)]
    threats = []
    for row in (row for row in case.earthquakes if row.probability):
        instance = instance_of(case, row.id)
        one, none = (Scenarios(probe, row.id).supply() for probe in probes)
        survival = np.array([one.get(s, 0.0) - none.get(s, 0.0) for s in instance.network.stores])
        likely = np.flatnonzero(instance.probability)
        threat = Threat(row.probability, instance, survival)
        threats.append(threat.only(likely, instance.probability[likely]))
    return threats


def _useful_stock(threats: Sequence[Threat], stores: Sequence[Store]) -> dict[Store, float]:
    """So much that buying more would change nothing: each impact's whole need, sent ahead."""
    useful = dict.fromkeys(stores, 0.0)
    for threat in threats if stores else ():
        needs, index = threat.needs().sum(axis=0), threat.instance.network.store_index
        for store in stores:
            if (share := threat.survival[index[store]]) > 0:
                useful[store] = max(useful[store], float(needs[index[store]] / share))
    return useful


def joined(parts: Sequence[Program], decision: Program, effects: sparse.csr_array) -> Program:
    """The parts side by side, then the decision. `effects` is what it adds to their limits."""
    own = sparse.block_diag([part.matrix for part in parts], format="csc")
    matrix = sparse.block_array([[own, -effects], [None, decision.matrix]], format="csc")
    matrix.eliminate_zeros()
    every = [*parts, decision]
    starts = np.cumsum([0, *(len(part.cost) for part in parts)]).tolist()
    return Program(
        np.concatenate([part.cost for part in every]),
        np.concatenate([part.lower for part in every]),
        np.concatenate([part.upper for part in every]),
        matrix,
        np.concatenate([part.row_lower for part in every]),
        np.concatenate([part.row_upper for part in every]),
        tuple(at + n for at, part in zip(starts, every, strict=True) for n in part.integers),
    )
