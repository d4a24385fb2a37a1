import json
import logging
from fractions import Fraction

import pytest
import yaml

import evenhand
from evenhand.report.instances import instance_text
from evenhand.run.digest import digest

TABLES = [".csv", ".tsv"]
DOCUMENTS = [".yaml", ".yml", ".json"]
FULL = {
    "goods": [
        "piano",
        {"name": "car, red", "supply": 0, "copy_cost": "never"},
        {"name": 'the "Ölbild"', "supply": 3, "copy_cost": "5/2"},
    ],
    "agents": [
        {"name": "Ada", "values": {"piano": 0.1, "car, red": Fraction(1, 3)}, "capacity": 2},
        {"name": "No", "values": {"piano": 2**70 + 1, 'the "Ölbild"': "1e-30"}},
        {"name": "007", "values": {}, "capacity": 0},
    ],
}
AWKWARD_NAMES = [
    *["supply", "copy cost", "capacity", "agent", "null", "~", "true", "007", "1e3", "1/2", "<<", "a: b"],
    *[
        " padded ",
        "two\nlines",
        "tab\there",
        "#hash",
        "=1+1",
        "semi;colon",
        "'",
        "\\",
        "😀",
        "a\x85b",
        "é" * 1100,
    ],
]


@pytest.fixture
def read_back(tmp_path):
    def write_and_read(data, suffix):
        path = tmp_path / f"instance{suffix}"
        path.write_bytes(instance_text(data, suffix).encode())
        return evenhand.read_instance(path)

    return write_and_read


@pytest.mark.parametrize("suffix", TABLES + DOCUMENTS)
def test_numbers_supplies_costs_and_capacities_read_back(read_back, suffix):
    instance = read_back(FULL, suffix)
    assert digest(instance) == digest(evenhand.read_instance(FULL))
    assert [oracle.ask([0]) for oracle in instance.oracles] == [Fraction(1, 10), 2**70 + 1, 0]


@pytest.mark.parametrize("suffix", DOCUMENTS)
@pytest.mark.parametrize("family", ["planted", "no-mms", "xos-cube", "submodular-cube"])
def test_a_document_keeps_valuations_and_partitions(read_back, family, suffix):
    data = evenhand.generate(family, 3)
    original, again = evenhand.read_instance(data), read_back(data, suffix)
    assert digest(again) == digest(original)
    assert [agent.partition for agent in again.agents] == [agent.partition for agent in original.agents]


@pytest.mark.parametrize("suffix", DOCUMENTS)
def test_a_document_holds_any_name(read_back, suffix):
    data = {name: {name: 1} for name in AWKWARD_NAMES}
    assert digest(read_back(data, suffix)) == digest(evenhand.read_instance(data))
    stock = (json.loads if suffix == ".json" else yaml.safe_load)(instance_text(data, suffix))
    assert stock["agents"] == [{"name": name, "values": {name: 1}} for name in AWKWARD_NAMES]


@pytest.mark.parametrize("suffix", TABLES)
@pytest.mark.parametrize("name", AWKWARD_NAMES, ids=lambda name: ascii(name[:12]))
def test_a_table_keeps_a_name_or_refuses_it(read_back, name, suffix):
    for data in ({name: {"x": 1, "y": 2}, "Ben": {"x": 3}}, {"Ada": {name: 1, "y": 2}, "Ben": {"y": 3}}):
        try:
            outcome = digest(read_back(data, suffix))
        except evenhand.InputError as refusal:
            outcome = str(refusal).rpartition("; ")[2]
        assert outcome in (digest(evenhand.read_instance(data)), "write a .yaml file instead")


@pytest.mark.parametrize(
    ("data", "suffix", "message"),
    [
        (evenhand.generate("submodular-cube", 2), ".csv", r"submodular-cube of agent 'a1'; write a \.yaml"),
        ({"supply": {"x": 1}, "Ada": {"x": 1}}, ".csv", r"'supply'.*write a \.yaml"),
        ({"=A1": {"x": 1}}, ".csv", "formula"),
        ({"goods": ["x"], "agents": [{"name": "Ada", "valuation": len}]}, ".yaml", "Python function"),
        (FULL, ".xlsx", r"'\.xlsx'; the choices are \.csv"),
    ],
)
def test_what_a_file_cannot_hold_is_refused(data, suffix, message):
    with pytest.raises(evenhand.InputError, match=message):
        instance_text(data, suffix)


@pytest.mark.parametrize("partitions", [True, False])
def test_a_table_says_when_it_leaves_partitions_out(caplog, partitions):
    with caplog.at_level(logging.INFO, "evenhand"):
        instance_text(evenhand.generate("planted", 2, partitions=partitions), ".CSV")
    assert ("partitions" in caplog.text) == partitions
