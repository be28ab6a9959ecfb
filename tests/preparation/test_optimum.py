"""Both searches against brute force, on a model stated in Pyomo alone."""

import random
from dataclasses import replace
from itertools import pairwise, product

import pytest
from pyomo.core import Block, ConcreteModel, ConstraintList, NonNegativeReals, Objective, Var

import spmcm
from spmcm.case.rows import Depot, Earthquake, Probability, Supply
from spmcm.model.compiler import compile_model
from spmcm.model.index import index_network
from spmcm.model.instance import build_instance
from spmcm.model.preparation.direct_links import links_every_binary, with_linking_rows
from spmcm.model.preparation.problem import build_preparation_problem
from spmcm.model.two_stage import add_stages
from spmcm.solver.highs import Solver
from spmcm.solver.preparation import choice
from spmcm.solver.preparation.exact import whole_program
from tests.cases import arc, random_case, tiny, with_fleet


def priced_case(seed):
    """Two earthquakes, an empty depot or two, and two roads that can be strengthened."""
    rng = random.Random(seed)
    case = random_case(seed, nodes=5, impacts=2)
    case = with_fleet(case, seed) if seed % 3 == 0 else case
    stocked = sorted({row.node for row in case.supply})
    empty = [node for node in case.node if node not in stocked][: rng.randint(1, 2)]
    held = {
        node: sum(
            r.amount * case.commodity[r.commodity].load for r in case.supply if r.node == node
        )
        for node in stocked[1:] + empty
    }
    weak = rng.sample([arc.id for arc in case.arcs if arc.capacity], 2)
    return replace(
        case,
        commodities=tuple(replace(c, price=rng.choice([None, 1.0, 5.0])) for c in case.commodities),
        supply=(*case.supply, *(Supply(n, c, 0.0) for n in empty for c in case.commodity)),
        depots=tuple(
            Depot(node, rng.choice([None, load + 20, load + 90]), rng.choice([15.0, 60.0]))
            for node, load in held.items()
        ),
        arcs=tuple(
            replace(arc, retrofit_cost=rng.choice([0.0, 20.0, 70.0])) if arc.id in weak else arc
            for arc in case.arcs
        ),
        earthquakes=(replace(case.earthquakes[0], probability=0.7), Earthquake("F", 0.3, 20, 60)),
        probabilities=(*case.probabilities, Probability("i1", "F", 1.0)),
    )


def best_stock(case, opened, money, move):
    """The least objective once every yes and no is known. With no budget, `money` is None."""
    model, today = ConcreteModel(), {(r.node, r.commodity): r.amount for r in case.supply}
    model.stock, model.rules = Var(list(today), domain=NonNegativeReals), ConstraintList()
    usable = {
        d.node
        for d in case.depots
        if d.node in opened or any(today.get((d.node, c)) for c in case.commodity)
    }
    for stock_point, amount in today.items():
        if stock_point[0] not in usable:
            model.rules.add(model.stock[stock_point] == amount)
        elif not move:
            model.rules.add(model.stock[stock_point] >= amount)
    model.bought = Var(list(case.commodity), domain=NonNegativeReals)
    for row in case.commodities:
        gain = sum(model.stock[s] - amount for s, amount in today.items() if s[1] == row.id)
        model.rules.add(gain == model.bought[row.id])
        model.bought[row.id].setub(0 if row.price is None else None)
    for depot in (depot for depot in case.depots if depot.room is not None):
        loads = (case.commodity[c].load * model.stock[n, c] for n, c in today if n == depot.node)
        model.rules.add(sum(loads) <= depot.room)
    model.paid = Var(bounds=(0, money))
    model.rules.add(
        model.paid == sum((c.price or 0) * model.bought[c.id] for c in case.commodities)
    )
    model.quake, total = Block(list(case.earthquake)), model.paid * int(money is None)
    for row in case.earthquakes:
        instance = build_instance(case, row.id)
        opening = [
            left / today[stock_point] * model.stock[stock_point]
            if today.get(stock_point)
            else left + row.supply_pct / 100 * model.stock[stock_point]
            if stock_point in today
            else 0.0
            for stock_point, left in zip(
                instance.network.stock_points, instance.supply.tolist(), strict=True
            )
        ]
        figures = instance.changed(supply=opening)
        add_stages(model.quake[row.id], Stocked(figures, instance), index_network(instance.network))
        total += row.probability * model.quake[row.id].cost
    model.objective = Objective(expr=total)
    return Solver().solve(compile_model(model, []).program).objective


class Stocked:
    """An instance whose first stage opens with Pyomo expressions."""

    def __init__(self, figures, instance):
        self.opening, self.instance = figures.supply, instance

    def __getattr__(self, name):
        return getattr(self.instance, name)

    def first_data(self):
        return self.instance.first_data()._replace(opening=self.opening)


def brute_force(case, budget, move):
    stocked = {row.node for row in case.supply if row.amount}
    costs = {d.node: d.opening_cost for d in case.depots if d.node not in stocked}
    costs |= {arc.id: arc.retrofit_cost for arc in case.arcs if arc.retrofit_cost is not None}
    found = []
    for answers in product((False, True), repeat=len(costs)):
        chosen = {name for name, yes in zip(costs, answers, strict=True) if yes}
        paid = sum(costs[name] for name in chosen)
        arcs = tuple(replace(arc, damage_proof=arc.id in chosen) for arc in case.arcs)
        if budget is None:
            found.append(paid + best_stock(replace(case, arcs=arcs), chosen, None, move))
        elif paid <= budget:
            found.append(best_stock(replace(case, arcs=arcs), chosen, budget - paid, move))
    return min(found)


def by_routes(monkeypatch):
    monkeypatch.setattr(choice, "fits_one_program", lambda _case: False)


@pytest.mark.parametrize("seed", range(12))
def test_both_searches_agree_with_brute_force(seed, monkeypatch):
    case, move = priced_case(seed), seed % 2 == 0
    budget = (None, 40.0, 100.0, 5000.0, 80.0)[seed % 5]
    best, exact = brute_force(case, budget, move), spmcm.prepare(case, budget, move_stock=move)
    by_routes(monkeypatch)
    for found in (exact, spmcm.prepare(case, budget, move_stock=move)):
        assert (found.status, found.gap) == ("optimal", pytest.approx(0, abs=1e-6))
        assert found.overall_cost + found.spent * (budget is None) == pytest.approx(best)
        assert budget is None or found.spent <= budget
        assert spmcm.solve(found.case).overall_cost == pytest.approx(found.overall_cost)
        assert sum(m.investments.cost(case) for m in found.measures) == pytest.approx(found.spent)


def direct_case(seed):
    """Four empty depots with one-way links to five sites. Every third has a link between sites."""
    rng, depots, sites = random.Random(seed), "ABCD", "VWXYZ"
    links = [
        arc(f"{depot}-{site}", rng.uniform(1, 9), rng.choice([12.0, 99.0]))
        for depot, site in product(depots, sites)
    ]
    case = tiny(
        links + [arc("V-W", 0.1), arc("A-B", 0.1)] * (seed % 3 == 0),
        dict.fromkeys(depots, 0),
        {site: rng.randint(5, 30) for site in sites},
        impacts={"mild": (0.6, 100.0, 60.0), "severe": (0.4, 40.0, 150.0)},
        first_pct=100.0 * (seed % 2),
        aid={"price": 1.0, "holding_cost": seed % 4},
        depots=[Depot(depot, rng.choice([60.0, 200.0]), rng.uniform(30, 150)) for depot in depots],
    )
    return replace(
        case,
        earthquakes=(replace(case.earthquakes[0], probability=0.7), Earthquake("F", 0.3, 20, 60)),
        probabilities=(*case.probabilities, Probability("severe", "F", 1.0)),
    )


@pytest.mark.parametrize("seed", range(6))
def test_linking_rows_tighten_the_relaxation_and_keep_the_optimum(seed):
    case = direct_case(seed)
    problem = build_preparation_problem(case, None, move_stock=False)
    plain = whole_program(problem)
    weak, strong = (
        Solver().solve(replace(program, integers=())).objective
        for program in (plain, with_linking_rows(problem, plain))
    )
    best, found = brute_force(case, None, move=False), spmcm.prepare(case)
    assert weak + 1 < strong <= best + 1e-6
    assert (found.status, found.overall_cost + found.spent) == ("optimal", pytest.approx(best))
    assert links_every_binary(problem) == bool(seed % 3)


@pytest.mark.parametrize("seed", [100, 135])
def test_a_stock_written_as_endless_hides_no_optimum(seed):
    case = priced_case(seed)
    supply = (case.supply[0], replace(case.supply[1], amount=999_999_999.0), *case.supply[2:])
    case = replace(case, supply=supply, depots=tuple(replace(d, room=None) for d in case.depots))
    found = spmcm.prepare(case, 100, move_stock=seed % 2 == 0)
    assert found.overall_cost == pytest.approx(brute_force(case, 100, seed % 2 == 0))


@pytest.mark.parametrize("seed", range(20, 25))
def test_more_budget_never_costs_more_and_none_is_wasted(seed):
    case = priced_case(seed)
    found = [spmcm.prepare(case, budget, move_stock=seed % 2) for budget in (0, 30, 90, 1e6)]
    costs = [found[0].overall_cost_before, *(each.overall_cost for each in found)]
    assert all(less <= more + 1e-6 for more, less in pairwise(costs))
    if (most := found[-1].spent) > 1:
        assert spmcm.prepare(case, most - 1, move_stock=seed % 2).overall_cost > costs[-1] + 1e-6
