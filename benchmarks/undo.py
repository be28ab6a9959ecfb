"""Undo after many edits, in processor time: python -m benchmarks.undo [CASE]

Each Undo is saved, read back and checked for errors, as the dashboard does before it solves.
"""

import argparse
import random
import statistics
import tempfile
import time
from pathlib import Path

import spmcm
from benchmarks.city import add_city_options, city_of
from spmcm.case.actions import set_capacity
from spmcm.work import whatifs
from spmcm.work.database import Database
from spmcm.work.whatif import WhatIf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, nargs="?", help="else a seeded city")
    parser.add_argument("--edits", type=int, default=2000)
    parser.add_argument("--undos", type=int, default=60)
    add_city_options(parser)
    options = parser.parse_args()
    case = spmcm.load(options.case) if options.case else city_of(options)
    work, draw = WhatIf(case), random.Random(1)
    for number in range(options.edits):
        work = work.then(set_capacity(work.case, draw.choice(case.arcs).id, 1000 + number))
    with tempfile.TemporaryDirectory() as folder:
        database = Database(Path(folder) / "undo.sqlite3")
        token = whatifs.create(database, work, None).token
        started = time.process_time()
        opened = whatifs.read(database, token)
        assert opened and opened.case == work.case
        print(f"Opening {options.edits:,} edits: {time.process_time() - started:.2f} s")
        seconds = []
        for _ in range(options.undos):
            started = time.process_time()
            opened = whatifs.update(database, opened, opened.undone())
            assert whatifs.read(database, token, opened) is opened
            assert not opened.situation.errors()
            seconds.append(time.process_time() - started)
    print(f"Undo: median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s")


if __name__ == "__main__":
    main()
