"""How much of a plan the timetable carries, in how many loadings and kilometres, and how fast.

    python -m benchmarks.timetable CASE [--impact ID] [--scale 10] [--targets 0.98 100 450 5]

Every timetable is replayed by the tests' independent checker. Times leave out the solve.
"""

import argparse
import math
import sys
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import spmcm
from spmcm.analysis.figures import stage_shipments
from spmcm.case.case import Case
from spmcm.case.scenario import StockPoint
from spmcm.model.plan import Shipment
from spmcm.timetable.figures import share_carried
from spmcm.timetable.schedule import make_timetable
from tests.timetable.checker import faults, opening_stock


def measured(
    case: Case,
    earthquake: str,
    impact: str,
    shipments: Sequence[Shipment],
    stock: dict[StockPoint, float],
) -> tuple[float, int, float, float]:
    """Prints a line, and returns the share carried, loadings, kilometres and seconds."""
    began, processor = time.perf_counter(), time.process_time()
    timetable = make_timetable(case, earthquake, impact, shipments)
    seconds, processor = time.perf_counter() - began, time.process_time() - processor
    if found := list(faults(case, timetable.to_json(), stock)):
        sys.exit(f"It cannot be driven: {found[:5]}")
    share = share_carried(case, timetable)
    causes = Counter(row.cause for row in timetable.undelivered)
    print(
        f"{impact or 'Send now'}: {len(shipments):,} shipments, {share:.2%} carried by "
        f"{len(timetable.working):,} vehicles in {timetable.loadings:,} loadings and "
        f"{timetable.km:,.0f} km, done in {timetable.finish / 60:.1f} h; {seconds:.1f} s "
        f"({processor:.1f} s of processor time)",
        *(f"; {cause}: {count}" for cause, count in causes.items()),
        sep="",
        flush=True,
    )
    return share, timetable.loadings, timetable.km, seconds


def scaled(case: Case, shipments: Sequence[Shipment], times: int) -> tuple[Case, list[Shipment]]:
    """As many times the shipments, vehicles and capacity.

    Each copy of a shipment ends a leg sooner, where it can, so that there are more sites too.
    """
    copies = [
        replace(one, legs=legs, destination=legs[-1].target)
        for one in shipments
        for copy in range(times)
        for legs in [one.legs[: len(one.legs) - copy % len(one.legs)]]
        if legs[-1].target != one.origin
    ]
    larger = replace(
        case,
        arcs=tuple(replace(arc, capacity=arc.capacity * times) for arc in case.arcs),
        fleet=tuple(replace(row, count=row.count * times) for row in case.fleet),
        overrides=tuple(
            replace(row, value=row.value and row.value * times) for row in case.overrides
        ),
    )
    return larger, copies


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case")
    parser.add_argument("--impact", action="append", default=[], help="this stage as well")
    parser.add_argument("--scale", type=int, help="Send now again, with this many times the work")
    parser.add_argument(
        "--targets",
        nargs=4,
        type=float,
        default=(0, math.inf, math.inf, math.inf),
        metavar=("SHARE", "LOADINGS", "KM", "SECONDS"),
        help="fail unless Send now carries this share within the other three",
    )
    options = parser.parse_args()
    case = spmcm.load(options.case)
    earthquake = case.earthquakes[0].id
    plan = spmcm.solve(case, earthquake).earthquakes[earthquake]
    stock = opening_stock(case, plan, "")
    share, *spent = measured(case, earthquake, "", plan.shipments, stock)
    for impact in options.impact:
        held = opening_stock(case, plan, impact)
        measured(case, earthquake, impact, stage_shipments(plan, impact), held)
    if times := options.scale:
        larger, copies = scaled(case, plan.shipments, times)
        more = {stock_point: amount * times for stock_point, amount in stock.items()}
        seconds = measured(larger, earthquake, "", copies, more)[-1]
        print(f"{times} times the work took {seconds / spent[-1]:.1f} times as long.")
    least, *most = options.targets
    if share < least or any(figure > limit for figure, limit in zip(spent, most, strict=True)):
        sys.exit("A target was missed.")


if __name__ == "__main__":
    main()
