"""How long a case takes to load and check: python -m benchmarks.loading CASE"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import spmcm
from spmcm.case.checks.swapped_axes import backdrop_bounds
from spmcm.case.geometry import parse_line


def measure(path: Path, repeats: int) -> tuple[float, float]:
    """The median seconds, on the clock and of processor time. Loading includes every check."""
    times = []
    for _repeat in range(repeats):
        parse_line.cache_clear()
        backdrop_bounds.cache_clear()
        clock, processor = time.perf_counter(), time.process_time()
        spmcm.load(path)
        times.append((time.perf_counter() - clock, time.process_time() - processor))
    return statistics.median(t[0] for t in times), statistics.median(t[1] for t in times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, help="a folder, zip or workbook")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    case = spmcm.load(options.case)
    print(f"{case!r}\nTarget: 1 s for 200 impacts with 21,000 overrides, as CSV files.")
    with tempfile.TemporaryDirectory() as folder:
        paths = {"as given": options.case}
        for form, name in (("as a zip", "case.zip"), ("as a workbook", "case.xlsx")):
            paths[form] = Path(folder) / name
            spmcm.save(case, paths[form])
        for form, path in paths.items():
            clock, processor = measure(path, options.repeats)
            print(f"{form:14} {clock:6.2f} s ({processor:.2f} s of processor time)")


if __name__ == "__main__":
    main()
