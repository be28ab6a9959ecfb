"""Solve times for Avcılar, beside the path-indexed model: python -m benchmarks.avcilar"""

import argparse
import math
import statistics
import time
from collections.abc import Callable
from typing import TypeVar

import spmcm
from benchmarks.path_indexed import path_indexed_cost, path_indexed_study
from spmcm.analysis.actions.ranking import rank
from spmcm.model.stage_block import clear_compiled_blocks

T = TypeVar("T")


def timed(work: Callable[[], T], runs: int) -> tuple[float, T]:
    """The median seconds. Every run builds and compiles its Pyomo model anew."""
    seconds = []
    for _run in range(runs):
        clear_compiled_blocks()
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def require_equal(ours: float, theirs: float) -> None:
    if not math.isclose(ours, theirs, rel_tol=1e-7):
        raise SystemExit(f"The two models disagree: {ours} and {theirs}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out the path-indexed study")
    options = parser.parse_args()
    case = spmcm.load("avcilar")
    spmcm.solve(case, "ES1")  # the first solve also imports libraries

    one, result = timed(lambda: spmcm.solve(case, "ES1"), 21)
    one_baseline, cost = timed(lambda: path_indexed_cost(case, "ES1"), 3)
    require_equal(result.earthquakes["ES1"].expected_cost, cost)
    print(f"Case to routes, ES1: {1000 * one:.0f} ms (target 100)")
    print(f"  path-indexed: {one_baseline:.2f} s, {one_baseline / one:.0f} times (target 30)")

    whole, study = timed(lambda: spmcm.study(case), 5)
    print(f"Study of eight earthquakes: {whole:.2f} s (target 1)")
    if not options.quick:
        baseline, figures = timed(lambda: [path_indexed_study(case, e) for e in case.earthquake], 1)
        for plan, theirs in zip(study.earthquakes.values(), figures, strict=True):
            assert plan.information
            require_equal(plan.information.ws, theirs["ws"])
            require_equal(plan.information.ev, theirs["ev"])
        print(f"  path-indexed: {baseline:.0f} s, {baseline / whole:.0f} times (target 30)")

    print(f"Full ranking, ES1: {timed(lambda: rank(case, 'ES1'), 5)[0]:.2f} s (target 2)")


if __name__ == "__main__":
    main()
