"""Whole runs of the command line: at the size of a university, as the size grows, at start-up, and on two cores.

python tests/benchmarks/scale.py [university] [growth] [start-up] [jobs]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from processes import EVENHAND, answer, measure, print_table

ESTATE = Path(__file__).parents[2] / "docs" / "examples" / "estate.csv"
ADDITIVE_SPECS = (
    *(
        "fewest-copies",
        "best-ratio",
        "six-sevenths",
        "four-fifths",
        "three-quarters",
        "one-out-of-d",
        "match-n-fill",
    ),
    *("bagfill-copies", "ordinal-copies", "additive-best", "random-bundles", "derandomized-bundles"),
)
LOADTXT = """
import sys, time, numpy
start = time.perf_counter()
numpy.loadtxt(sys.argv[1], delimiter=",", skiprows=1, usecols=range(1, 10_001))
print(time.perf_counter() - start)
"""


def generated(folder, family, agents, goods, *settings):
    path = folder / f"{family}-{agents}x{goods}.csv"
    if not path.exists():
        size = ["--agents", agents, "--goods", goods, "--seed", 7]
        measure([*EVENHAND, "generate", family, *size, *settings, "--quiet", "-o", path])
    return path


def university(folder):
    for family in ("uniform", "correlated", "planted"):
        path = generated(folder, family, 1000, 10_000)
        reading = min(float(subprocess.check_output([sys.executable, "-c", LOADTXT, path])) for _ in range(3))
        for spec in ("six-sevenths", "fewest-copies"):
            result, usage = answer("allocate", path, "--spec", spec)
            times = f"{usage.seconds:.1f} s", f"{reading:.2f} s", f"{usage.seconds / reading:.1f}"
            yield (
                family,
                spec,
                result["status"],
                result["copies"]["total"],
                *times,
                f"{usage.megabytes:.0f} MB",
            )


def growth(folder):
    paths = generated(folder, "uniform", 316, 3162), generated(folder, "uniform", 1000, 10_000)
    for spec in ADDITIVE_SPECS:
        (first, small), (second, large) = (answer("allocate", path, "--spec", spec) for path in paths)
        ratios = f"{large.seconds / small.seconds:.1f}", f"{large.megabytes / small.megabytes:.1f}"
        yield (
            spec,
            f"{first['status']}, {second['status']}",
            f"{small.seconds:.1f} s",
            f"{large.seconds:.1f} s",
            *ratios,
        )


def start_up(folder):
    numpy = measure([sys.executable, "-c", "import numpy"], repeats=15).seconds
    for spec in ("fewest-copies", "six-sevenths"):
        seconds = measure([*EVENHAND, "allocate", ESTATE, "--spec", spec, "--quiet"], repeats=15).seconds
        yield spec, f"{seconds:.3f} s", f"{numpy:.3f} s", f"{seconds / numpy:.1f}"


def jobs(folder):
    path = generated(folder, "uniform", 120, 40, "--set", f"high={2**48 - 1}")
    (one, alone), (two, together) = (
        answer("shares", path, "--out-of", 10, "--witnesses", "--time-limit", 600, "--jobs", count)
        for count in (1, 2)
    )
    yield (
        f"{alone.seconds:.1f} s",
        f"{together.seconds:.1f} s",
        f"{alone.seconds / together.seconds:.2f}",
        one == two,
    )


PARTS = {
    "university": (university, ("Values", "Spec", "Status", "Copies", "Time", "loadtxt", "Ratio", "Memory")),
    "growth": (growth, ("Spec", "Status", "316 x 3162", "1000 x 10,000", "Time ratio", "Memory ratio")),
    "start-up": (start_up, ("Spec", "Time", "import numpy", "Ratio")),
    "jobs": (jobs, ("One job", "Two jobs", "Ratio", "Same result")),
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure([*EVENHAND, "shares", generated(Path(scratch), "correlated", 10, 400), "--quiet"])  # compile
        for name in sys.argv[1:] or PARTS:
            rows, headers = PARTS[name]
            print_table(name, headers, rows(Path(scratch)))
