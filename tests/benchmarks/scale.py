"""Whole runs of the command line: at the size of a university, as the size grows, at start-up, and on two cores.

python tests/benchmarks/scale.py [university] [growth] [start-up] [jobs]
"""

import compileall
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from processes import EVENHAND, answer, measure, print_table
from share_grid import FAMILIES

ROOT = Path(__file__).parents[2]
ESTATE = ROOT / "docs" / "examples" / "estate.csv"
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


def generated(folder, family, agents, goods):
    path = folder / f"{family}-{agents}x{goods}.csv"
    if not path.exists():
        size = ["--agents", agents, "--goods", goods, "--seed", 7]
        measure([*EVENHAND, "generate", family, *size, "--quiet", "-o", path])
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
    """Each agent's values are one instance of a hard cell of the share grid."""
    for family, agents, bundles, goods in (
        ("bits48", 200, 10, 40),
        ("cents", 100, 20, 60),
        ("bits48", 40, 10, 50),
    ):
        path = folder / "hard.csv"
        rows = [[f"a{at}", *FAMILIES[family](random.Random(at), goods)] for at in range(agents)]
        path.write_text("".join(f"{','.join(map(str, row))}\n" for row in [["agent", *range(goods)], *rows]))
        (one, alone), (two, together) = (
            answer("shares", path, "--out-of", bundles, "--witnesses", "--time-limit", 600, "--jobs", count)
            for count in (1, 2)
        )
        times = (
            f"{alone.seconds:.1f} s",
            f"{together.seconds:.1f} s",
            f"{alone.seconds / together.seconds:.2f}",
        )
        yield f"{agents} agents, {family} {bundles} x {goods}", *times, one == two


PARTS = {
    "university": (university, ("Values", "Spec", "Status", "Copies", "Time", "loadtxt", "Ratio", "Memory")),
    "growth": (growth, ("Spec", "Status", "316 x 3162", "1000 x 10,000", "Time ratio", "Memory ratio")),
    "start-up": (start_up, ("Spec", "Time", "import numpy", "Ratio")),
    "jobs": (jobs, ("Shares", "One job", "Two jobs", "Ratio", "Same result")),
}

if __name__ == "__main__":
    for source in ("engine", "plugins"):
        compileall.compile_dir(ROOT / source, quiet=1)  # as pip does for any install but an editable one
    with tempfile.TemporaryDirectory() as scratch:
        measure([*EVENHAND, "shares", generated(Path(scratch), "correlated", 10, 400), "--quiet"])  # compile
        for name in sys.argv[1:] or PARTS:
            rows, headers = PARTS[name]
            print_table(name, headers, rows(Path(scratch)))
