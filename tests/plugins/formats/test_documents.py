from fractions import Fraction

import pytest

from support.instance_files import read_file, refusal, values, warned


def test_yaml_is_read_as_its_author_meant_it(tmp_path):
    content = "No: {007: 0.1, 1.10: 1e3, on: 010}\n2024-01-02: {007: 1/3, 1.10: , on: ~}\n"
    assert values(read_file(tmp_path, content, "in.yaml")) == {
        "No": {"007": Fraction(1, 10), "1.10": 1000, "on": 10},
        "2024-01-02": {"007": Fraction(1, 3), "1.10": 0, "on": 0},
    }


def test_yaml_aliases_and_merges(tmp_path):
    content = "Ada: &usual {a: 1, b: 2}\nBen: *usual\nCy: {<<: *usual, b: 3}\n"
    assert [row["b"] for row in values(read_file(tmp_path, content, "in.yaml")).values()] == [2, 2, 3]


def test_json_decimals_are_exact(tmp_path):
    instance = read_file(
        tmp_path, '{"Ada": {"a": 0.10000000000000000001, "b": 1e400, "c": "1/3"}}', "in.json"
    )
    assert list(values(instance)["Ada"].values()) == [Fraction(10**19 + 1, 10**20), 10**400, Fraction(1, 3)]


def test_table_keywords_in_a_bare_file_are_noted(tmp_path, caplog):
    read_file(tmp_path, "Ada: {a: 1, capacity: 1}\nsupply: {a: 2}\n", "in.yaml")
    assert "'supply' as an agent and 'capacity' as a good" in warned(caplog)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("in.yaml", "Ada: {a: 1}\nAda: {a: 2}\n", ["line 2", "repeated"]),
        ("in.yaml", "Ada:\n  a: 1\n  'a': 2\n", ["line 3", "repeated"]),
        ("in.yaml", "Ada: {a: 1,200, b: 3}\n", ["line 1", "'200' stands alone"]),
        ("in.yaml", "Zoë: {é: 1}\r\nAda: {table, oak: 1 }\n", ["line 2", "'table' stands alone"]),
        ("in.yaml", "Ada: {a:1, b: 3}\n", ["'a:1' stands alone"]),
        ("in.yaml", "Ada:\n  a: 1:30\n", ["line 2", "not a number"]),
        ("in.yaml", "Ada:\n  a: -1\n", ["line 2", "'Ada'", "negative"]),
        ("in.yaml", "Ada:\n\ta: 1\n", ["line 2", "tabs"]),
        ("in.yaml", "Ada: !!python/object/apply:os.getcwd []\n", ["tag"]),
        ("in.yaml", "Ada: &self {a: *self}\n", ["alias"]),
        ("in.yaml", "Ada: {a: 1}\n---\nBen: {a: 1}\n", ["line 2", "second"]),
        ("in.yaml", "# nothing\n", ["nothing in it"]),
        ("in.yaml", "just words\n", ["expected a mapping"]),
        ("in.yaml", "goods: [piano]\nagents:\n  - {name: A, values: {pinao: 1}}\n", ["line 3", "'piano'?"]),
        ("in.yaml", "goods: [a]\nagent: []\n", ["line 2", "'agents'?"]),
        ("in.json", '{"Ada": {"a": 1, "a": 2}}', ["repeated"]),
        ("in.json", '{"Ada": {"a": NaN}}', ["'Ada'", "not a number"]),
        ("in.json", '{"Ada":\n{"a": 1,}}', ["line 2", "not valid JSON"]),
    ],
)
def test_refusals_name_the_place_and_the_cause(tmp_path, name, content, words):
    message = refusal(read_file, tmp_path, content, name)
    assert [word for word in [name, *words] if word not in message] == [], message
