"""What large shortage costs do to a solve's time: python -m benchmarks.penalties CASE food=3e7"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import spmcm
from benchmarks.processes import run_solve


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    parser.add_argument("costs", metavar="COMMODITY=COST", nargs="+")
    parser.add_argument("--repeats", type=int, default=3, help="for a median")
    options = parser.parse_args()
    case = spmcm.load(options.case)
    costs = {name: float(cost) for name, cost in (pair.split("=") for pair in options.costs)}
    if unknown := costs.keys() - case.commodity.keys():
        parser.error(f"The case has no commodity named {', '.join(sorted(unknown))}.")
    goods = tuple(
        replace(row, shortage_cost=costs.get(row.id, row.shortage_cost)) for row in case.commodities
    )
    print("| Shortage costs | Seconds | Processor seconds | Expected cost | Proven gap |")
    print("|---|--:|--:|--:|--:|")
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        changed = Path(folder) / "changed"
        spmcm.save(replace(case, commodities=goods), changed)
        for name, path in (("The case's own", options.case), (", ".join(options.costs), changed)):
            run = run_solve(path, case.earthquakes[0].id, repeats=options.repeats)
            seconds.append(run.seconds)
            print(
                f"| {name} | {run.seconds:.1f} | {run.processor_seconds:.1f} "
                f"| {run.answer['expected_cost']:,.0f} | {run.answer['gap']:.2g} |",
                flush=True,
            )
    print(f"\n{seconds[1] / seconds[0]:.1f} times as long")


if __name__ == "__main__":
    main()
