"""Which actions are worth solving. Dual prices say how much each could save at most."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from spmcm.analysis.remedies.candidates import Remedy
from spmcm.analysis.remedies.second_stage import SecondStage
from spmcm.case.case import Case
from spmcm.model.instance import Instance, instance_of
from spmcm.model.plan import Plan
from spmcm.model.program import Indices, Program, Vector
from spmcm.solver.extensive import extensive_form
from spmcm.solver.highs import Solution, Solver

# A smaller share of the cost is the solver's rounding.
_NOISE = 1e-9


def exact_reliefs(
    case: Case, plan: Plan, candidates: list[Remedy], least_hope: Callable[[], float]
) -> Iterator[Remedy]:
    """For a small case: each action that might save over `least_hope`, with its relief and saving.

    The actions change only limits, so one matrix keeps HiGHS warm, and the prices of every solve
    bound what the remaining actions can save.
    """
    instance, solver = instance_of(case, plan.earthquake), Solver()
    stage, program = instance.stage, extensive_form(instance)
    by_column = np.zeros_like(stage.outcome_cost)
    by_column[stage.columns["short"]] = stage.outcome_cost[stage.columns["short"]]
    penalties = np.outer([0, *instance.probability[instance.probability > 0]], by_column).ravel()
    programs = [
        extensive_form(instance_of(one.edit.apply(case), plan.earthquake), program.matrix)
        for one in candidates
    ]
    before = last = solver.solve(program)
    noise, hopes = _NOISE * before.objective, np.full(len(candidates), np.inf)
    while True:
        hopes = np.minimum(hopes, [before.objective - _least_cost(p, last) for p in programs])
        if hopes.max(initial=0) <= max(least_hope(), noise):
            return
        chosen = int(hopes.argmax())
        last, hopes[chosen] = solver.solve(programs[chosen]), 0.0
        relief = float(penalties @ (before.values - last.values))
        saving = before.objective - last.objective
        yield replace(candidates[chosen], relief=relief * (relief > noise), saving=saving)


def _least_cost(program: Program, solved: Solution) -> float:
    """By weak duality, for a program that differs from the solved one only in its rows' limits."""
    if program.integers:
        return -math.inf
    priced = np.flatnonzero(solved.duals)
    duals = solved.duals[priced]
    now, was = (
        np.nan_to_num(np.where(duals > 0, p.row_lower[priced], p.row_upper[priced]))
        for p in (program, solved.program)
    )
    return solved.objective + float(duals @ (now - was))


def hopes_after_sending(stage: SecondStage, candidates: list[Remedy]) -> list[tuple[Remedy, float]]:
    """A guess at each saving, the greatest first, and one action for each piece of advice.

    Vehicles and hours have no price here. They come first, as they take no solve while hours are
    left over.
    """
    instance, streets = stage.instance, _Streets(stage)
    stock = instance.probability @ stage.prices.stock

    def hope(one: Remedy) -> float:
        if one.kind == "stock":
            stock_point = instance.network.stock_point_index[one.ids[0], one.commodity]
            return float(one.amount * stock[stock_point])
        return streets.hope(one) if one.is_road else math.inf

    first: dict[object, tuple[Remedy, float]] = {}
    for pair in sorted(((one, hope(one)) for one in candidates), key=lambda pair: -pair[1]):
        first.setdefault(pair[0].advice, pair)
    return list(first.values())


class _Streets:
    """What wider roads might save. The matrices have a row an impact and a column a lane.

    The price of a closed road holds only until the sites behind it are served, which may take a
    sliver of its capacity. So no more room is counted than those sites are short of, and no more
    saving than the stock allows.
    """

    def __init__(self, stage: SecondStage) -> None:
        case, instance = stage.case, stage.instance
        lanes, self._chances = instance.network.lanes, instance.probability
        self._prices = stage.prices.capacity
        self._lanes: dict[str, list[int]] = defaultdict(list)
        for index, lane in enumerate(lanes):
            self._lanes[lane.arc].append(index)
        undamaged = np.array([case.arc[lane.arc].capacity for lane in lanes])
        self._added = {
            "keep open": np.maximum(undamaged - instance.capacity, 0),
            "double": np.minimum(instance.capacity, undamaged),
        }
        place = {node: index for index, node in enumerate(case.node)}
        tails = np.array([place[lane.source] for lane in lanes], dtype=int)
        heads = np.array([place[lane.target] for lane in lanes], dtype=int)
        pockets, lacking = [], []
        for impact, full in zip(instance.impacts, stage.full_lanes, strict=True):
            pockets.append(_pockets(tails[~full], heads[~full], len(place)))
            loads = np.zeros(len(place))
            for short in stage.plan.impacts[impact].shortages:
                load = short.amount * case.commodity[short.commodity].load
                loads[pockets[-1][place[short.node]]] += load
            lacking.append(loads[pockets[-1][heads]])
        self._starts, self._ends = np.array(pockets)[:, tails], np.array(pockets)[:, heads]
        self._lacking = np.array(lacking)
        penalties = [stage.plan.impacts[impact].shortage_cost for impact in instance.impacts]
        self._avoidable = penalties - _least_penalties(instance, stage.stock)

    def hope(self, remedy: Remedy) -> float:
        lanes = np.array([lane for arc in remedy.ids for lane in self._lanes[arc]], dtype=int)
        prices = self._prices[:, lanes]
        if not prices.any():
            return 0.0
        # Pieces of a street are in series: the same cargo gains from each of them.
        worths = prices * self._added[remedy.kind][:, lanes]
        impacts, tightest = np.arange(len(worths)), lanes[worths.argmax(axis=1)]
        beyond = self._ends[:, lanes] != self._starts[impacts, tightest][:, np.newaxis]
        lacking: Vector = np.maximum(
            (self._lacking[:, lanes] * beyond).max(axis=1), self._lacking[impacts, tightest]
        )
        capped = np.minimum(worths.max(axis=1), self._prices[impacts, tightest] * lacking)
        return float(self._chances @ np.minimum(capped, self._avoidable))


def _least_penalties(instance: Instance, stock: Vector) -> Vector:
    """By impact, if nothing hindered transport: the stock goes where shortage costs most."""
    penalties = np.zeros(len(instance.impacts))
    dearest_first = np.argsort(-instance.shortage_cost)
    for kind in np.unique(instance.kinds):
        stock_points = dearest_first[instance.kinds[dearest_first] == kind]
        demand = instance.demand[:, stock_points]
        short = np.clip(demand.cumsum(axis=1) - stock[stock_points].sum(), 0, demand)
        penalties += short @ instance.shortage_cost[stock_points]
    return penalties


def _pockets(tails: Indices, heads: Indices, nodes: int) -> Indices:
    """By node: a number that is shared by those that can reach each other over these lanes."""
    links = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(nodes, nodes))
    found: Indices = connected_components(links, connection="strong")[1]
    return found
