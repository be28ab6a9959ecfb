"""Does a plan keep its promise? python -m benchmarks.promise [CASE …] [--redraws N]

For each case, and for N redraws of the Marmara example: the share of Send now that its timetable
carries, and how far the simulated share of unmet demand lies from the plan's.
"""

import argparse
import time
import warnings
from collections.abc import Iterator

import spmcm
from spmcm.analysis.needs_met import needs_met
from spmcm.case.case import Case
from spmcm.case.geometry import parse_line
from spmcm.timetable.figures import share_carried


def _cases(paths: list[str], redraws: int) -> Iterator[tuple[str, Case]]:
    marmara = spmcm.load("avcilar-marmara")
    at, to, *_rest = parse_line(marmara.shaking[0].geometry)
    for seed in range(1, redraws + 1):
        yield (
            f"Marmara {seed}",
            spmcm.add_shaking(
                marmara, earthquake="Marmara", magnitude=7.5, at=at, to=to, count=30, seed=seed
            ),
        )
    for path in paths:
        yield path, spmcm.load(path)


def main() -> None:
    """Print a line for each case. Points are of the demand for all commodities, in load units."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--redraws", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    print("case, load carried, share carried, points, points less what turns back, processor s")
    for name, case in _cases(options.cases, options.redraws):
        began = time.process_time()
        found = spmcm.simulate(case)
        seconds, timetable = time.process_time() - began, found.timetable
        assert timetable, "the case has no fleet, hours or shaking"
        turned_back = found.expected(lambda impact: impact.turned_back)
        demand = {n.commodity: n.headline.service.demand for n in needs_met(case, found.plan)}
        whole, planned, driven, back = (
            sum(amount * case.commodity[name].load for name, amount in amounts.items())
            for amounts in (demand, found.planned_unmet, found.unmet, turned_back)
        )
        points = 100 * (driven - planned) / whole
        beyond = max(points - 100 * back / whole, -points, 0)
        load = sum(s.amount * case.commodity[s.commodity].load for s in timetable.carried)
        share = share_carried(case, timetable)
        print(
            f"{name}, {load:.0f}, {share:.1%}, {points:.1f}, {beyond:.1f}, {seconds:.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
