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
    """Print a line for each case. Points are those of the commodity that differs most."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--redraws", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    print("case, load carried, share carried, points, points less what turns back, seconds")
    for name, case in _cases(options.cases, options.redraws):
        began = time.perf_counter()
        found = spmcm.simulate(case)
        seconds, timetable = time.perf_counter() - began, found.timetable
        assert timetable, "the case has no fleet, hours or shaking"
        turned_back = found.expected(lambda impact: impact.turned_back)
        gaps = [
            (found.unmet[c] - found.planned_unmet[c], turned_back[c], need.headline.service.demand)
            for need in needs_met(case, found.plan)
            for c in [need.commodity]
        ]
        points = max(100 * abs(gap) / demand for gap, _back, demand in gaps)
        beyond = max(100 * max(gap - back, -gap, 0) / demand for gap, back, demand in gaps)
        load = sum(s.amount * case.commodity[s.commodity].load for s in timetable.carried)
        share = share_carried(case, timetable)
        print(
            f"{name}, {load:.0f}, {share:.1%}, {points:.1f}, {beyond:.1f}, {seconds:.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
