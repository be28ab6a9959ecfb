"""Time the way from shaking to a plan: python -m benchmarks.shaking CASE [PEOPLE]

CASE should lie near Istanbul, since it is shaken by the Marmara fault. PEOPLE is a file for
`spmcm.add_people`, if the case has none of its own.
"""

import argparse
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import spmcm
from spmcm.case.case import Case
from spmcm.importing.shaking import read_shaking_map
from tests.hazard.grids import grid_xml

FAULT = ((28.0, 40.83), (28.85, 40.88), (29.3, 40.73))


@contextmanager
def timed(what: str, target: float) -> Iterator[None]:
    wall, processor = time.perf_counter(), time.process_time()
    yield
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    print(f"{what}: {wall:.1f} s, {processor:.1f} s of processor time (target {target:g} s)")


def shaken(case: Case, count: int) -> Case:
    return spmcm.add_shaking(
        case,
        earthquake=case.earthquakes[0].id,
        magnitude=7.5,
        at=FAULT[0],
        to=FAULT[1:],
        count=count,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case")
    parser.add_argument("people", nargs="?")
    parser.add_argument("--no-plan", action="store_true", help="leave out the solve")
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    case = spmcm.load(options.case)
    if options.people:
        case = spmcm.add_people(case, options.people)

    with timed("200 impacts", 5):
        many = shaken(case, 200)
    print(f"  {len(case.arcs):,} arcs, {len(many.overrides):,} overrides")

    grid = grid_xml("3.5", (24.0, 37.0, 34.0, 44.5), (600, 450)).encode()
    with timed(f"A grid of 270,000 rows, {len(grid) / 1e6:.0f} MB", 3):
        read_shaking_map(case, [("grid.xml", grid)])

    if not options.no_plan:
        with timed("Fault to plan with 50 impacts", 30):
            [plan] = spmcm.solve(shaken(case, 50), case.earthquakes[0].id).earthquakes.values()
        print(f"  expected cost {plan.expected_cost:,.0f}, gap {plan.gap:.2%}")


if __name__ == "__main__":
    main()
