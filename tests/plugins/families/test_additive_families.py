import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import evenhand

CASES = Path(__file__).parents[2] / "cases"
RANDOM = ["uniform", "correlated", "points", "planted"]


def values_of(data):
    return np.array([[int(agent["values"][good]) for good in data["goods"]] for agent in data["agents"]])


@pytest.mark.parametrize("family", RANDOM)
def test_the_seed_decides_the_instance(family):
    first, again, other = (evenhand.generate(family, 3, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert values_of(first).shape == (3, 12)


@pytest.mark.parametrize("family", RANDOM)
@pytest.mark.parametrize(("agents", "goods"), [(10**4, 10**5), (10**30, None), (1, 10**7)])
def test_a_huge_table_is_refused(family, agents, goods):
    with pytest.raises(evenhand.InputError, match="too large to build"):
        evenhand.generate(family, agents, goods)


@pytest.mark.parametrize(
    ("family", "parameters", "message"),
    [
        ("uniform", {"low": 5, "high": 4}, "at most high"),
        ("uniform", {"low": -1}, "low is -1"),
        ("uniform", {"hihg": 4}, "Did you mean 'high'"),
        ("correlated", {"agreement": "1.5"}, "from 0 to 1"),
        ("points", {"points": 10**30}, "points is"),
        ("planted", {"share": 0}, "share is 0"),
        ("planted", {"shapes": 0}, "shapes is 0"),
        ("planted", {"goods": 2}, "at least 3 goods"),
        ("no-mms", {"goods": 11}, "3 agents with 9 goods"),
    ],
)
def test_bad_parameters_are_refused(family, parameters, message):
    with pytest.raises(evenhand.InputError, match=message):
        evenhand.generate(family, 3, **parameters)


def test_uniform_covers_its_range():
    assert set(values_of(evenhand.generate("uniform", 5, 40, low=3, high=6)).flat) == {3, 4, 5, 6}


def test_agreement_sets_how_alike_the_agents_are():
    tables = [
        values_of(evenhand.generate("correlated", 2, 2000, agreement=part, high=50)) for part in (0, "1/2", 1)
    ]
    assert [np.corrcoef(table)[0, 1] for table in tables] == pytest.approx([0, 0.5, 1], abs=0.08)
    assert all((table.min(), table.max()) == (1, 50) for table in tables)


@pytest.mark.parametrize("goods", [1, 7, 1500])
def test_every_agent_spends_all_her_points(goods):
    values = values_of(evenhand.generate("points", 4, goods))
    assert values.sum(axis=1).tolist() == [1000] * 4
    assert values.min() >= 0


@pytest.mark.parametrize("shapes", [None, 1, 2, 3, 9])
@pytest.mark.parametrize("share", [1, 10, 10**12])
def test_planted_partitions_are_tight_and_the_ranking_is_common(shapes, share):
    for seed, (agents, goods) in enumerate([(1, 1), (1, 5), (3, 3), (4, 5), (4, 9), (7, 30), (2, 50)] * 3):
        data = evenhand.generate("planted", agents, goods, seed=seed, share=share, shapes=shapes)
        values = values_of(data)
        assert values.min() >= 0
        assert (np.diff(values) <= 0).all()
        for agent in data["agents"]:
            bundles = agent["partition"]
            assert sorted(good for bundle in bundles for good in bundle) == sorted(data["goods"])
            assert [sum(agent["values"][good] for good in bundle) for bundle in bundles] == [share] * agents


def test_shapes_repeat_a_few_values():
    for row in values_of(evenhand.generate("planted", 20, 200, shapes=2)):
        assert len(set(row)) <= 2 * 5


def test_planted_agents_differ_unless_they_are_to_be_identical():
    assert len(np.unique(values_of(evenhand.generate("planted", 4)), axis=0)) == 4
    assert len(np.unique(values_of(evenhand.generate("planted", 4, identical=True)), axis=0)) == 1


def test_the_solvers_find_a_planted_share_that_is_kept_secret():
    secret, known = (evenhand.generate("planted", 3, share=77, partitions=told) for told in (False, True))
    assert not any("partition" in agent for agent in secret["agents"])
    assert (values_of(secret) == values_of(known)).all()
    assert {(share.lower, share.upper) for share in evenhand.shares(secret).agents.values()} == {(77, 77)}


@pytest.mark.parametrize(("agents", "goods"), [(3, 9), (3, 12), (4, 11)])
def test_no_mms_gives_the_published_instances(agents, goods):
    name = f"no-mms-{agents}x{goods}.csv"
    expected = json.loads((CASES / "expected.json").read_text())[name]
    data = evenhand.generate("no-mms", agents, goods)
    published = np.loadtxt(CASES / name, delimiter=",", skiprows=1, usecols=range(1, goods + 1))
    assert (values_of(data) == published).all()
    assert expected["source"].partition(";")[0] in data["description"]
    shares = evenhand.shares(data).agents.values()
    assert [share.lower for share in shares] == list(map(Fraction, expected["shares"]))


def test_no_mms_defaults_to_its_smallest_instance():
    assert [len(evenhand.generate("no-mms", agents)["goods"]) for agents in (3, 4)] == [9, 11]
