"""How long a preparation takes.

    python benchmarks/preparation.py avcilar --move-stock
    python benchmarks/preparation.py CASE --expect 1040444.375
    python benchmarks/preparation.py CASE --depots 20 --roads 30

With --depots or --roads, the case gets seeded, invented candidates, prices and a budget.
"""

import argparse
import random
import time
from collections import Counter
from dataclasses import replace

import spmcm
from spmcm.model.preparation.candidates import loads_held

# A unit's price, as a share of its shortage cost.
PRICE = 0.1


def with_candidates(case: spmcm.Case, depots: int, roads: int) -> tuple[spmcm.Case, float]:
    """The case, and a budget of a quarter of what today's stock would cost.

    Today's depots are nearly full. New ones stand at junctions, and the roads are those that the
    most impacts close.
    """
    rng, held = random.Random(1), loads_held(case)
    goods = tuple(replace(row, price=PRICE * row.shortage_cost) for row in case.commodities)
    price = {row.id: PRICE * row.shortage_cost for row in case.commodities}
    budget = sum(row.amount * price[row.commodity] for row in case.supply) / 4
    taken = {row.node for rows in (case.supply, case.demand) for row in rows}
    free = [node.id for node in case.nodes if node.id not in taken]
    sites = rng.sample(free or sorted(taken - set(held)), depots)
    room = sum(held.values()) / 25
    new = [
        spmcm.Depot(n, room * rng.uniform(0.5, 1.5), budget / 40 * rng.uniform(0.5, 1.5))
        for n in sites
    ]
    closures = Counter(row.target for row in case.overrides if row.kind == "capacity")
    ranked = sorted(case.arc, key=lambda arc: -closures[arc])
    costs = {arc: budget / 400 * rng.uniform(0.2, 1.8) for arc in ranked[:roads]}
    return replace(
        case,
        commodities=goods,
        depots=(*(spmcm.Depot(node, 1.05 * load) for node, load in held.items()), *new),
        supply=(*case.supply, *(spmcm.Supply(n, row.id, 0.0) for n in sites for row in goods)),
        arcs=tuple(replace(arc, retrofit_cost=costs.get(arc.id)) for arc in case.arcs),
    ), budget


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case")
    parser.add_argument("--move-stock", action="store_true")
    for flag in ("--budget", "--time-limit", "--gap", "--expect"):
        parser.add_argument(flag, type=float)
    for flag in ("--depots", "--roads"):
        parser.add_argument(flag, type=int, default=0)
    options = parser.parse_args()
    case, budget = spmcm.load(options.case), options.budget
    if options.depots or options.roads:
        case, usual = with_candidates(case, options.depots, options.roads)
        budget = usual if budget is None else budget
    # The libraries are imported before the clock starts.
    prepare = spmcm.prepare
    started, processor = time.perf_counter(), time.process_time()
    found = prepare(
        case,
        budget,
        move_stock=options.move_stock,
        gap=options.gap,
        time_limit=options.time_limit,
    )
    seconds, processor = time.perf_counter() - started, time.process_time() - processor
    total = found.spent + found.overall_cost
    print(f"{seconds:.1f} s, and {processor:.1f} s of processor time")
    print(f"{found.status}, with a proven gap of {found.gap:.4%}")
    print(f"overall cost {found.overall_cost_before:,.3f} before, {found.overall_cost:,.3f} after")
    print(f"spent {found.spent:,.3f}; with the overall cost, {total:,.3f}")
    print(f"{len(found.opened)} depots opened, {len(found.retrofitted)} roads strengthened")
    if options.expect is not None and abs(total - options.expect) > 1e-3:
        raise SystemExit(f"Expected {options.expect:,.3f}.")


if __name__ == "__main__":
    main()
