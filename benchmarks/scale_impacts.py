"""Time and memory with ten times the impacts: python -m benchmarks.scale_impacts [CASE]"""

import argparse
import tempfile
from pathlib import Path

import spmcm
from benchmarks.city import add_city_options, city_of, with_impacts
from benchmarks.processes import run_solve


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, nargs="?", help="its impacts are replaced")
    parser.add_argument("--counts", type=int, nargs="+", default=[20, 200, 2000])
    add_city_options(parser)
    options = parser.parse_args()
    case, last = spmcm.load(options.case) if options.case else city_of(options), None
    print("| Impacts | Seconds | Peak MB | Gap | Against the row above |\n|--:|--:|--:|--:|---|")
    for count in options.counts:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "case"
            spmcm.save(with_impacts(case, count, options.seed), path)
            run = run_solve(path, case.earthquakes[0].id)
        growth = last and (
            f"{run.seconds / last.seconds:.1f} × the time, "
            f"{run.megabytes / last.megabytes:.1f} × the memory"
        )
        figures = f"{run.seconds:.1f} | {run.megabytes:,.0f} | {run.answer['gap']:.3%}"
        print(f"| {count:,} | {figures} | {growth or ''} |", flush=True)
        last = run


if __name__ == "__main__":
    main()
