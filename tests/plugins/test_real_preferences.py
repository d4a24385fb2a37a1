import csv
import json
import random

import pytest

import evenhand
from support.instances import real_data

PAPERS_SPECS = ["six-sevenths", "four-fifths", "match-n-fill", "bagfill-copies"]


@pytest.mark.parametrize("spec", [*PAPERS_SPECS, "fewest-copies"])
def test_the_aamas_bids(spec):
    result = evenhand.allocate(real_data("preflib/00037-00000002.cat.csv"), spec)
    assert (result.status, len(result.agents)) == ("proven", 161)


@pytest.mark.parametrize("spec", PAPERS_SPECS)
@pytest.mark.parametrize(("name", "size"), [("ariel/ariel_5783.csv", 5), ("umass/umass_fall2024.csv", 12)])
def test_samples_of_students(name, size, spec):
    rows = [list(map(int, row[1:])) for row in list(csv.reader(real_data(name).read_text().splitlines()))[1:]]
    for seed in range(4):
        result = evenhand.allocate(random.Random(seed).sample(rows, size), spec)
        assert result.status == "proven"
        assert any(agent.share.lower for agent in result.agents)


def test_students_need_no_extra_seat():
    ariel = json.loads(real_data("ariel/ariel_5783_input.json").read_text())
    loads = {"valuations": ariel["valuations"], "agent_capacities": ariel["agent_capacities"]}
    results = (
        evenhand.allocate(loads, supply=7),
        evenhand.allocate(real_data("umass/umass_fall2024.csv"), supply=25, capacity=4),
    )
    assert [(result.status, result.copies.total) for result in results] == [("proven", 0)] * 2
