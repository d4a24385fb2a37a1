"""Both ways of using several cores. Each case has a process of its own, since a fork needs one without threads."""

import subprocess
import sys

import pytest

PRELUDE = """
import os, random, threading, time, attrs, evenhand
from evenhand.run import parallel, shares

shares._SECONDS_ALONE = 0
if {threads}:
    parallel.can_fork = lambda: False
ROWS = [[random.Random(100 * agent + good).randint(1, 999) for good in range(9)] for agent in range(4)]

def with_solver(behave, **options):
    @attrs.frozen
    class Odd(evenhand.Solver):
        name = "odd"

        def solve(self, problem, budget):
            behave(budget)
            return problem.bounds(evenhand.Partition.of([[0], [1], [2], [3]]))

    try:
        return evenhand.shares(ROWS, solver="odd", plugins=[Odd], jobs=2, **options)
    except evenhand.PluginError as error:
        return error
"""
both_ways = pytest.mark.parametrize("threads", [False, True], ids=["processes", "threads"])


def printed(code, threads=False):
    command = [sys.executable, "-c", PRELUDE.format(threads=threads) + code]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


@both_ways
def test_the_result_is_that_of_one_job(threads):
    code = (
        "one, two = (evenhand.shares(ROWS, jobs=jobs, witnesses=True) for jobs in (1, 2)); print(one == two)"
    )
    assert printed(code, threads) == "True"


@both_ways
def test_a_crash_is_laid_at_the_solvers_door(threads):
    assert "'odd' from Odd failed: ZeroDivisionError" in printed(
        "print(with_solver(lambda _: 1 / 0))", threads
    )


@both_ways
def test_cancelling_reaches_every_solver_and_keeps_its_bounds(threads):
    code = """
import signal

def endless(budget):
    os.kill(main, signal.SIGUSR1)
    while not budget.exhausted:
        time.sleep(0.01)

main, whole = os.getpid(), evenhand.Budget()
signal.signal(signal.SIGUSR1, lambda *_: whole.cancel())
print(all(share.lower for share in with_solver(endless, time_limit=whole).agents.values()))
"""
    assert printed(code, threads) == "True"


@pytest.mark.skipif(sys.platform != "linux", reason="forks only on Linux")
def test_a_solver_that_ends_its_process_is_reported():
    assert "ended its process" in printed("print(with_solver(lambda _: os._exit(1)))")
