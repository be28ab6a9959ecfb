"""How long the briefing's three actions take once there is a plan.

python -m benchmarks.briefing avcilar-marmara
"""

import argparse
import time

import spmcm
from spmcm.analysis.actions.remedies import best_remedies
from spmcm.analysis.actions.wording import describe_action, describe_gains
from spmcm.exports.briefing import briefing_html
from spmcm.exports.request import ExportRequest
from spmcm.solver.situation import Situation


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case")
    parser.add_argument("--whole", action="store_true", help="Time the whole briefing instead.")
    options = parser.parse_args()
    case = spmcm.load(options.case)
    situation = Situation(case)
    plan = situation.solve(case.earthquakes[0].id)
    started, processor = time.perf_counter(), time.process_time()
    if options.whole:
        briefing_html(ExportRequest(situation, plan))
    else:
        for remedy in best_remedies(situation, plan).best:
            print(describe_action(case, remedy), *describe_gains(case, remedy), sep="\n  ")
    seconds, processor = time.perf_counter() - started, time.process_time() - processor
    print(f"{seconds:.1f} s, and {processor:.1f} s of processor time")


if __name__ == "__main__":
    main()
