"""Time and peak memory of a whole process."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil


@dataclass(frozen=True)
class Run:
    seconds: float
    # Summed over the cores. Windows does not tell.
    processor_seconds: float
    # Processor time that a virtual machine's host gave to others meanwhile. It spoils a timing.
    stolen_seconds: float
    megabytes: float
    # None if the time limit ended it.
    exit_code: int | None
    # The last line of JSON that it printed.
    answer: dict[str, Any]
    errors: str


def run_python(
    *arguments: str | Path, limit: float = float("inf"), python: str = sys.executable
) -> Run:
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started, stolen, peak = time.perf_counter(), _stolen_so_far(), 0
        used = _used_by_children()
        process = subprocess.Popen([python, *arguments], stdout=output, stderr=errors)
        watched = psutil.Process(process.pid)
        try:
            while (code := process.poll()) is None and time.perf_counter() - started < limit:
                with suppress(psutil.Error):
                    peak = max(peak, watched.memory_info().rss)
                time.sleep(0.02)
            seconds, stolen = time.perf_counter() - started, _stolen_so_far() - stolen
        finally:
            process.kill()
            process.wait()
        output.seek(0)
        errors.seek(0)
        lines = [line for line in output if line.startswith(b"{") and line.endswith(b"\n")]
        answer = json.loads(lines[-1]) if lines else {}
        complaints = errors.read().decode(errors="replace")
        return Run(
            seconds, _used_by_children() - used, stolen, peak / 1e6, code, answer, complaints
        )


def _used_by_children() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _stolen_so_far() -> float:
    """Only Linux tells."""
    return float(getattr(psutil.cpu_times(), "steal", 0.0))


def run_solve(case: Path, earthquake: str, *options: str, repeats: int = 1) -> Run:
    """The median run of `spmcm solve --json`. Its answer is the plan without its routes."""
    runs = []
    for _repeat in range(repeats):
        run = run_python(
            "-m", "spmcm", "solve", case, "--earthquake", earthquake, "--json", *options
        )
        if run.exit_code:
            raise SystemExit(run.errors)
        plan = run.answer.pop("earthquakes")[earthquake]
        run.answer.update({name: plan[name] for name in ("status", "gap", "expected_cost")})
        runs.append(run)
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]
