"""Instances with known answers, and the states that steps read."""

import json
import os
from fractions import Fraction
from pathlib import Path

import attrs
import pytest

import evenhand
from evenhand.registry import installed
from evenhand.run.runner import initial_state
from evenhand.run.shares import ShareBook

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())


def real_data(name):
    """A file of others' data. The test is skipped unless EVENHAND_DATA names their folder."""
    if not os.environ.get("EVENHAND_DATA"):
        pytest.skip("set EVENHAND_DATA to the folder of real preferences")
    return Path(os.environ["EVENHAND_DATA"]) / name


def tight_row(rng, bundles, share):
    """Values, best first, that split into bundles worth exactly `share`, of one to three repeated shapes."""

    def shape():
        large = [rng.randint(share // 5, share * 5 // 6)]
        while rng.random() < 0.6 and share - sum(large) > share // 4:
            large.append(rng.randint(share // 6, share - sum(large)))
        rest, small = share - sum(large), rng.randint(share // 14, share // 3)
        return [*large, *[small] * (rest // small), rest % small]

    shapes = [shape() for _ in range(rng.randint(1, 3))]
    return sorted((value for _ in range(bundles) for value in rng.choice(shapes) if value), reverse=True)


def tight_rows(rng, agents, bundles=None, share=84, shuffled=False):
    """One tight row an agent, often the same for several, padded with zeros to one length."""
    kinds = [tight_row(rng, bundles or agents, share) for _ in range(rng.choice([1, 2, agents]))]
    goods = max(map(len, kinds))
    rows = [row + [0] * (goods - len(row)) for row in (rng.choice(kinds) for _ in range(agents))]
    return [rng.sample(row, goods) for row in rows] if shuffled else rows


def state_of(data, alpha=1, targets=None, solver=None):
    """The state that a run on `data` begins with: with exact shares, unless `solver` is too weak."""
    instance = evenhand.read_instance(data)
    book = ShareBook(
        instance, instance.n, [installed().find(evenhand.Solver, solver)()] if solver else "auto", installed()
    )
    book.close(evenhand.Budget())
    state = initial_state(book, evenhand.Promise(Fraction(alpha)), evenhand.Budget(), installed())
    return state if targets is None else attrs.evolve(state, targets=[Fraction(each) for each in targets])


def additive_values(rows, result):
    """What each agent's bundle is worth, for rows whose goods were named g1, g2, ..."""
    return [
        sum(row[int(good[1:]) - 1] for good in agent.bundle)
        for row, agent in zip(rows, result.agents, strict=True)
    ]
