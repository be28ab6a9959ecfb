"""Solving again after closing one road: python -m benchmarks.scale_edit [CASE]

Both solves run in one process, as in the dashboard, from the case in memory to the routes.
"""

import argparse
import random
import statistics
import time
from collections import Counter
from pathlib import Path

import spmcm
from benchmarks.city import add_city_options, city_of
from spmcm.case.actions import close_arc
from spmcm.case.case import Case
from spmcm.case.vehicles import flies
from spmcm.model.plan import Plan
from spmcm.model.stage_block import clear_compiled_blocks
from spmcm.solver.solve import solve_earthquake


def _timed(case: Case) -> tuple[float, Plan]:
    started = time.perf_counter()
    plan = solve_earthquake(case, case.earthquakes[0].id)
    return time.perf_counter() - started, plan


def _loads(case: Case, plan: Plan) -> Counter[str]:
    """The expected load of each road that the plan uses."""
    loads: Counter[str] = Counter()
    stages = [(1.0, plan.shipments), *((i.probability, i.shipments) for i in plan.impacts.values())]
    for weight, shipments in stages:
        for shipment in shipments:
            load = weight * shipment.amount * case.commodity[shipment.commodity].load
            loads.update({leg.arc: load for leg in shipment.legs if not flies(case, leg.mode)})
    return loads


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, nargs="?", help="else a seeded city")
    parser.add_argument("--roads", type=int, default=9, help="how many to draw at random")
    add_city_options(parser)
    options = parser.parse_args()
    case = spmcm.load(options.case) if options.case else city_of(options)
    clear_compiled_blocks()
    cold, plan = _timed(case)
    loads = _loads(case, plan)
    print(f"Cold: {cold:.1f} s\n\n| Road closed | Cost | Seconds | Of cold | Gap |")
    print("|---|--:|--:|--:|--:|")
    drawn = random.Random(options.seed).sample(sorted(loads), options.roads)
    times = []
    for road in (*drawn, loads.most_common(1)[0][0]):
        # Each closure starts from the unedited case.
        _timed(case)
        seconds, after = _timed(close_arc(case, road).apply(case))
        rise = after.expected_cost / plan.expected_cost - 1
        print(f"| {road} | {rise:+.2%} | {seconds:.1f} | {seconds / cold:.0%} | {after.gap:.3%} |")
        times.append(seconds)
    median = statistics.median(times[:-1])
    print(
        f"\nThe last road is the busiest. The others' median: {median:.1f} s, {median / cold:.0%}."
    )


if __name__ == "__main__":
    main()
