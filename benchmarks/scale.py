"""spmcm beside general solvers at the same tolerance: python -m benchmarks.scale [CASE ...]"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

import spmcm
from benchmarks.city import add_city_options, city_of
from benchmarks.processes import Run, run_python, run_solve
from spmcm.model.instance import build_instance
from spmcm.model.settings import DEFAULT_GAP
from spmcm.solver.extensive import extensive_form

PEERS = {
    "ipx": "HiGHS, interior point (IPX)",
    "hipo": "HiGHS, interior point (HiPO)",
    "pdlp": "HiGHS, first-order (cuPDLP-C)",
    "hipdlp": "HiGHS, first-order (HiPDLP)",
    "or-tools": "OR-Tools PDLP",
}


def _row(case: Path, method: str, run: Run) -> str:
    answer = run.answer
    if run.exit_code:
        result = f"failed: {run.errors.strip().splitlines()[-1:]}"
    elif "expected_cost" in answer:
        result = f"{answer['expected_cost']:,.0f}, proven within {answer['gap']:.3%}"
    elif answer:
        result = f"{answer['objective']:,.0f}, with a row broken by {answer['breach']:.2g}"
    else:
        result = "no answer"
    seconds = f"{'over ' if run.exit_code is None else ''}{run.seconds:.1f}"
    figures = (
        f"{seconds} | {run.processor_seconds:.1f} | {run.stolen_seconds:.1f} | {run.megabytes:,.0f}"
    )
    return f"| {case.name} | {method} | {figures} | {result} |"


def _write_program(case: spmcm.Case, path: Path) -> None:
    program = extensive_form(build_instance(case, case.earthquakes[0].id))
    vectors = ("cost", "lower", "upper", "row_lower", "row_upper")
    np.savez(
        path,
        **{name: getattr(program, name) for name in vectors},
        **{name: getattr(program.matrix, name) for name in ("data", "indices", "indptr")},
    )


def compare(path: Path, folder: Path, options: argparse.Namespace) -> None:
    case, program = spmcm.load(path), folder / "program.npz"
    ours = run_solve(path, case.earthquakes[0].id, repeats=options.repeats)
    print(_row(path, "spmcm", ours), flush=True)
    if options.peers:
        _write_program(case, program)
    for method in options.peers:
        arguments = (Path(__file__).with_name("peers.py"), program, method, str(DEFAULT_GAP))
        run = run_python(*arguments, limit=options.time_limit, python=options.python)
        print(_row(path, PEERS[method], run), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", metavar="CASE", type=Path, nargs="*", help="else a seeded city")
    parser.add_argument("--peers", nargs="*", choices=list(PEERS), default=list(PEERS))
    parser.add_argument("--python", default=sys.executable, help="the one that has the peers")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each peer")
    parser.add_argument("--repeats", type=int, default=3, help="of spmcm, for a median")
    add_city_options(parser)
    options = parser.parse_args()
    print("| Case | Method | Seconds | Processor | Taken by the host | Peak MB | Expected cost |")
    print("|---|---|--:|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        if not options.cases:
            case = city_of(options)
            options.cases.append(Path(folder) / case.name)
            spmcm.save(case, options.cases[-1])
        for path in options.cases:
            compare(path, Path(folder), options)


if __name__ == "__main__":
    main()
