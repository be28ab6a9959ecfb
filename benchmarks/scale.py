"""This solver beside one linear program and mpi-sppy: python -m benchmarks.scale [CASE ...]"""

import argparse
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import spmcm
from benchmarks.city import add_city_options, city_of
from benchmarks.processes import Run, run_python, run_solve
from spmcm.model.settings import DEFAULT_GAP

BASELINES = {
    "choose": "One LP, HiGHS default",
    "ipx": "One LP, HiGHS `ipx`",
    "mpi-sppy": "mpi-sppy, L-shaped",
}


def _row(case: Path, method: str, run: Run, ours: Run) -> str:
    answer, over = run.answer, "over " if run.exit_code is None else ""
    if run.exit_code:
        return f"| {case.name} | {method} | | | | failed: {run.errors.strip().splitlines()[-1:]} |"
    if "expected_cost" in answer:
        result = f"{answer['expected_cost']:,.0f}, gap {answer['gap']:.3%}"
    elif "objective" in answer:
        result = f"{answer['objective']:,.0f}, exact"
    else:
        result = f"only a bound, {answer['bound']:,.0f}" if answer else "no plan"
    speed = f"{over}{run.seconds:.1f} | {over}{run.seconds / ours.seconds:.1f}"
    return f"| {case.name} | {method} | {speed} | {run.megabytes:,.0f} | {result} |"


def compare(cases: list[Path], options: argparse.Namespace) -> None:
    earthquakes = {case: spmcm.load(case).earthquakes[0].id for case in cases}
    ours = {
        case: run_solve(case, name, "--gap", str(options.gap), repeats=options.repeats)
        for case, name in earthquakes.items()
    }

    def baseline(case: Path, method: str) -> Run:
        enough = str(ours[case].answer["expected_cost"] * (1 - options.gap))
        arguments = (case, earthquakes[case], method, enough)
        return run_python("-m", "benchmarks.baselines", *arguments, limit=options.time_limit)

    print("| Case | Method | Seconds | Times ours | Peak MB | Expected cost |")
    print("|---|---|--:|--:|--:|---|")
    with ThreadPoolExecutor(options.jobs) as pool:
        runs = {(c, m): pool.submit(baseline, c, m) for c in cases for m in options.baselines}
        for case in cases:
            print(_row(case, "spmcm", ours[case], ours[case]), flush=True)
            for method in options.baselines:
                run = runs[case, method].result()
                print(_row(case, BASELINES[method], run, ours[case]), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", metavar="CASE", type=Path, nargs="*", help="else a seeded city")
    parser.add_argument("--gap", type=float, default=DEFAULT_GAP)
    parser.add_argument("--time-limit", type=float, default=240, help="seconds for each baseline")
    parser.add_argument("--baselines", nargs="*", choices=list(BASELINES), default=list(BASELINES))
    parser.add_argument("--jobs", type=int, default=1, help="baselines at once; each uses one core")
    parser.add_argument("--repeats", type=int, default=3, help="of this solver, for a median")
    parser.add_argument("--city", action="store_true", help="the seeded city as well as the cases")
    add_city_options(parser)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.city or not options.cases:
            case = city_of(options)
            options.cases.append(Path(folder) / case.name)
            spmcm.save(case, options.cases[-1])
        compare(options.cases, options)


if __name__ == "__main__":
    main()
