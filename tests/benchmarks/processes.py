"""Timing whole processes, for the benchmarks."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

EVENHAND = [sys.executable, "-m", "evenhand"]


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float


def measure(command, repeats=1):
    """The least wall time of a command, and its peak memory. It may exit 0, or with a result's status."""
    usages = []
    for _ in range(repeats):
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, 1, 3):
            raise subprocess.CalledProcessError(process.returncode, command)
        usages.append(Usage(time.perf_counter() - start, usage.ru_maxrss / 1024))
    return min(usages, key=lambda usage: usage.seconds)


def answer(*arguments, repeats=1):
    """The JSON that an evenhand command writes, and what the whole process took."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "answer.json"
        usage = measure([*EVENHAND, *arguments, "--quiet", "-o", output], repeats)
        return json.loads(output.read_text()), usage


def print_table(title, headers, rows):
    print(f"\n{title}\n\n| {' | '.join(headers)} |\n|{'---|' * len(headers)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
