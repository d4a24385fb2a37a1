import csv
import json
import shlex

import pytest

from support.command_line import invoke
from support.studies import UNRULY, small_study, written

LAVISH = ("--spec", "match-n-fill", "--set", "finish=lavish", "--plugin", UNRULY)


def test_study_summarizes_in_each_format_and_says_what_is_left(tmp_path):
    command = ("study", written(small_study(), tmp_path / "s.yaml"), "-o", tmp_path / "out", "--no-report")
    stopped = invoke(*command, "--time-limit", 0, "--format", "json")
    assert (stopped.exit_code, json.loads(stopped.stdout)["missing"]) == (3, 4)
    done = invoke(*command)
    assert done.exit_code == 0
    assert "4 runs, 4 of them new" in done.stderr
    assert done.stdout.splitlines()[2].split()[:3] == ["reduce=[R,", "S]", "2"]
    records = list(csv.DictReader(invoke(*command, "--format", "csv").stdout.splitlines()))
    assert [(each["variant"], each["proven"]) for each in records] == [
        ("reduce=[R, S]", "2"),
        ("reduce=[]", "2"),
    ]
    assert float(records[1]["ratio_change_low"]) <= float(records[1]["ratio_change_mean"])
    assert invoke(*command, "--seed", 1).exit_code == 2


@pytest.mark.parametrize("suffix", [".csv", ".yaml"])
def test_falsify_writes_an_instance_and_the_command_that_breaks_on_it(tmp_path, suffix):
    found = invoke("falsify", *LAVISH, "-o", tmp_path / f"a case{suffix}", "--format", "json")
    summary = json.loads(found.stdout)
    again = invoke(*shlex.split(summary["repeat"])[1:], "--format", "json")
    assert (found.exit_code, again.exit_code) == (1, 1)
    assert "Read " not in found.stderr
    assert json.loads(again.stdout)["input"]["digest"] == summary["result"]["input"]["digest"]


def test_falsify_says_that_finding_nothing_is_no_proof(tmp_path):
    found = invoke("falsify", "--spec", "six-sevenths", "--tries", 5, "-o", tmp_path / "case.csv")
    assert (found.exit_code, list(tmp_path.iterdir())) == (0, [])
    assert "Found nothing in 5 instances. That is no proof" in found.stdout


def test_falsify_keeps_the_instance_on_which_a_plugin_crashes(tmp_path):
    crashing = ("--set", "reduce={use: unruly, deed: raise}", "-o", tmp_path / "case.csv")
    found = invoke("falsify", *LAVISH, *crashing)
    assert found.exit_code == 4
    repeat = found.stderr.partition("again: ")[2].splitlines()[0]
    assert "ZeroDivisionError" in invoke(*shlex.split(repeat)[1:]).stderr


def test_falsify_prints_a_finding_that_the_file_cannot_hold(tmp_path):
    spec = written({"finish": "lavish", "promise": {"copies": 0}}, tmp_path / "spec.yaml")
    search = ("--spec", spec, "--plugin", UNRULY, "--family", "xos-cube", "--agents", 2, "--tries", 5)
    found = invoke("falsify", *search, "-o", tmp_path / "case.csv")
    assert found.exit_code == 2
    assert "valuation: xos" in found.stdout


@pytest.mark.parametrize(
    "flags", [("-o", "case.pdf"), ("-o", "no/case.csv"), ("-o", "c.csv", "--agents", "x")]
)
def test_falsify_refuses_bad_flags_before_searching(tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    assert invoke("falsify", "--spec", "six-sevenths", *flags).exit_code == 2
