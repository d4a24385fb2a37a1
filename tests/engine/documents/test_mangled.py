"""Whatever a parser is given, the outcome is a result or an InputError. EVENHAND_ROUNDS makes a longer run."""

import contextlib
import copy
import json
import os
import random
from importlib import resources

import pytest
import yaml

import evenhand
from evenhand.registry import installed
from evenhand.spec import built_in_names
from evenhand.spec.formula import Formula
from evenhand.study.definition import load_study
from support.instance_files import read_file
from support.workbooks import edited, ods, xlsx

ROUNDS = int(os.environ.get("EVENHAND_ROUNDS", "200"))

TABLE = (
    'Title\nagent,a,"b, c",total,capacity\nZoë,5,"1,200.5",1205.5,2\nBen,1/3,50%,,\n'
    "supply,1,2,,\ncopy cost,never,$2,,\n"
)
INSTANCE = """\
goods: [piano, car, {name: ticket, supply: 2, copy_cost: 40}]
agents:
  - {name: Ada, values: &usual {piano: 5, car: 0.5}, capacity: 2, partition: [[piano], [car]]}
  - {name: Ben, valuation: k-demand, k: 2, values: *usual}
  - {name: Cy, valuation: budget-additive, budget: 6, values: {<<: *usual, ticket: 1/3}}
  - {name: Di, valuation: coverage, covers: {piano: [music], ticket: [music, fun]}, weights: {music: 3, fun: 1}}
  - {name: Ed, valuation: xos, clauses: [{piano: 4}, {car: 2, ticket: 3}]}
  - {name: Flo, valuation: bids, bids: [{goods: [car, ticket], value: 9}]}
"""
FAIRPYX = {
    "valuations": {"Ada": {"a": 1, "b": 2.5}, "Ben": {"b": 3}},
    "agent_capacities": {"Ada": 1},
    "item_capacities": [1, 2],
    "item_conflicts": {"a": ["b"]},
    "items": ["a", "b"],
}
FILES = {
    "wide.csv": TABLE,
    "long.csv": "agent;good;value\nAda;a;1,5\nAda;b;2\nBen;a;1.200\nsupply;a;2\nTotal;;9\n",
    "tiny.tsv": "\ta\nb\t1\n",
    "full.yaml": INSTANCE,
    "bare.yaml": "Ada:\n  a: 1\n  b: 2e1\nBen: {a: 0.5}\n",
    "fairpyx.json": json.dumps(FAIRPYX),
    "ranks.toi": "# NUMBER ALTERNATIVES: 3\n# ALTERNATIVE NAME 1: a\n2: 1,{2,3}\n1: 3\n",
    "bids.cat": "# DATA TYPE: cat\n# NUMBER ALTERNATIVES: 3\n# NUMBER CATEGORIES: 2\n1: {},{2,3}\n1: 3,1\n",
    "no-suffix": TABLE,
}
TABLE_OPTIONS = {
    "transpose": [True],
    "long": [True],
    "header": [0, 1, 2],
    "names": [True, False],
    "totals": [False],
    "ignore": ["a", ["Ben", "Zoë"], ""],
    "decimal": ["point", "comma"],
}
SPLINTERS = [
    *"\"',;\t\n\r:{}[]()&*!#-./%$0\0 é²½\ufeff\u0663",
    *[
        "9" * 30,
        "9" * 5000,
        "1e999",
        "-1",
        "null",
        "total",
        "supply",
        "capacity",
        "agent",
        "sep=",
        "**",
        "<<: ",
    ],
]
ODD_VALUES = [
    *[
        None,
        True,
        -1,
        0,
        1,
        2.5,
        10**30,
        1e308,
        "",
        " ",
        "x",
        "1/0",
        "auto",
        "never",
        "\0",
        "\ud800",
        "9" * 5000,
    ],
    *[[], {}, [[]], [None], [{}], {"": None}, {"use": []}, {"a": {"b": [1]}}, ["a", "a"]],
]


def mangled(data, rng):
    for _ in range(rng.choice([1, 1, 1, 1, 2, 5])):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 0, 0, 1, 1, 1, 3, 20, len(data)])
        other = rng.randrange(len(data) + 1)
        insert = rng.choice(
            [b"", rng.randbytes(1), data[other : other + 12], b"7", *rng.choices(SPLINTERS, k=3)]
        )
        data = data[:start] + (insert if isinstance(insert, bytes) else insert.encode()) + data[end:]
    return data


def rearranged(document, rng):
    """Well-formed, but with one value replaced, removed or put in another's place."""
    document, slots = copy.deepcopy(document), []
    holders = [document]
    for holder in holders:
        keys = list(holder) if isinstance(holder, dict) else range(len(holder))
        slots += [(holder, key) for key in keys]
        holders += [holder[key] for key in keys if isinstance(holder[key], dict | list)]
    (holder, key), (other, other_key) = rng.choices(slots, k=2)
    if rng.random() < 0.1:
        del holder[key]
    else:
        holder[key] = copy.deepcopy(rng.choice([*ODD_VALUES, *[other[other_key]] * 5]))
    return document


def some_options(rng):
    return {key: rng.choice(choices) for key, choices in TABLE_OPTIONS.items() if rng.random() < 0.12}


def survives(attempt, rounds=ROUNDS):
    """Both outcomes have to occur, or the mangling is too mild or too wild to test anything."""
    results = 0
    for seed in range(rounds):
        try:
            with contextlib.suppress(evenhand.InputError):
                attempt(random.Random(seed))
                results += 1
        except Exception as crash:
            crash.add_note(f"with seed {seed}")
            raise
    assert 0 < results < rounds


@pytest.mark.parametrize("name", FILES)
def test_instance_files(tmp_path, name):
    def attempt(rng):
        options = some_options(rng) if name.endswith("sv") else {}
        return read_file(tmp_path, mangled(FILES[name].encode(), rng), name, **options).oracles

    survives(attempt)


@pytest.mark.parametrize(
    "document",
    [
        yaml.safe_load(INSTANCE),
        FAIRPYX,
        {"a": [1, 2], "b": [3, 4]},
        [["agent", "a"], ["b", 1]],
        [[1, 2], [3, 4]],
    ],
)
def test_instance_data(document):
    def attempt(rng):
        options = some_options(rng) if isinstance(document, list) else {}
        return evenhand.read_instance(rearranged(document, rng), **options).oracles

    survives(attempt)


@pytest.mark.parametrize(
    ("write", "parts"),
    [
        (
            xlsx,
            ["xl/worksheets/sheet1.xml", "xl/sharedStrings.xml", "xl/workbook.xml", "xl/styles.xml", None],
        ),
        (ods, ["content.xml", None]),
    ],
)
def test_workbooks(tmp_path, write, parts):
    book = write({"S": [["agent", "a", "b"], ["Ada", 1, 2.5], ["Ben", "50%", None]]})

    def attempt(rng):
        part = rng.choice(parts)
        changed = edited(book, part, lambda xml: mangled(xml, rng)) if part else mangled(book, rng)
        read_file(tmp_path, changed, "in.xlsx")

    survives(attempt)


def test_specs(tmp_path):
    texts = [(resources.files("evenhand_specs") / f"{name}.yaml").read_bytes() for name in built_in_names()]
    documents = [yaml.safe_load(text) for text in texts]
    instance = evenhand.read_instance([[1, 2, 3], [3, 2, 1]])

    def attempt(rng):
        as_json = rng.random() < 0.5
        path = tmp_path / ("spec.json" if as_json else "spec.yaml")
        changed = json.dumps(rearranged(rng.choice(documents), rng)).encode()
        path.write_bytes(changed if as_json else mangled(rng.choice(texts), rng))
        evenhand.load_spec(path).promise_for(instance)

    survives(attempt, 2 * ROUNDS)


def test_studies(tmp_path):
    study = {
        "base": "six-sevenths",
        "vary": {"reduce": [["R"], []], "promise.copies": ["n // 2"]},
        "variants": [{"name": "plain", "improve": []}],
        "run_time_limit": 1,
        "instances": [{"family": "uniform", "agents": [2], "goods": "3 * n", "seeds": 2}, {"files": "*.csv"}],
    }
    (tmp_path / "in.csv").write_text(TABLE, encoding="utf-8")

    def attempt(rng):
        (tmp_path / "study.json").write_text(json.dumps(rearranged(study, rng)))
        load_study(tmp_path / "study.json", installed())

    survives(attempt)


def test_formulas():
    texts = [
        b"min(n - 1, 3 * ln(m) / ln(ln(m))) if m > 2 else n // 2",
        b"floor(m * (1 - 1/n) ** n)",
        b"m ** 0.5 / e",
    ]

    def attempt(rng):
        text = mangled(rng.choice(texts), rng).decode(errors="replace")
        Formula(text).count(rng.choice([1, 2, 1000]), rng.choice([0, 1, 10**6]))

    survives(attempt, 5 * ROUNDS)


def test_stored_results(tmp_path):
    rows, path = [[5, 3, 1], [1, 4, 4]], tmp_path / "result.json"
    stored = evenhand.allocate(rows, "match-n-fill", witnesses=True, supply=1).to_dict()

    def attempt(rng):
        changed = json.dumps(rearranged(stored, rng)).encode()
        path.write_bytes(changed if rng.random() < 0.7 else mangled(json.dumps(stored).encode(), rng))
        json.dumps(evenhand.verify(rows, path, time_limit=2).to_dict())

    survives(attempt, 2 * ROUNDS)
