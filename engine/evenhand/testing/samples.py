"""Small instances to try plugins on: the author's own, then a fixed series of every sort."""

from __future__ import annotations

import functools
import json
import random
from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from evenhand.api import generate
from evenhand.documents.fields import plain
from evenhand.model.instance import Instance
from evenhand.model.valuation import Valuation
from evenhand.reading import read_instance
from evenhand.testing.subject import Subject

VARIED = 80
"""How many of the varied samples are worth trying."""


@attrs.frozen(eq=False)
class Sample:
    data: object
    instance: Instance

    def __str__(self) -> str:
        written = json.dumps(plain(self.data)) if isinstance(self.data, Mapping) else self.data
        return f"The instance: {written}"


@attrs.frozen
class _SquaredSum(Valuation):
    """Gives nothing but values, and belongs to no narrower class than the monotone."""

    name = "squared-sum"
    values: dict[str, int]

    def value(self, goods: frozenset[str]) -> int:
        return sum(self.values[good] for good in goods) ** 2


def own(subject: Subject[Any]) -> list[Sample]:
    return [Sample(data, read_instance(data, plugins=subject.registry)) for data in subject.instances]


def series(rounds: int) -> Iterator[Sample]:
    for seed in range(rounds):
        yield tight(seed)
        if seed < VARIED:
            yield varied(seed)


@functools.cache
def tight(seed: int) -> Sample:
    """A planted instance. Random ones leave so much slack that invalid rules pass on them."""
    rng = random.Random(seed)
    agents = rng.randint(2, 5)
    data = generate(
        "planted",
        agents,
        rng.randint(3 * agents - 1, 5 * agents),
        seed=seed,
        share=rng.choice([12, 20, 60]),
        shapes=rng.choice([None, None, 1, 2, 2, 2, 3]),
        identical=rng.random() < 0.7,
    )
    return Sample(data, read_instance(data))


@functools.cache
def varied(seed: int) -> Sample:
    """A tiny instance. By its seed, it has other valuations than additive, supplies, capacities or costs."""
    rng = random.Random(seed)
    mixed, supplies, capacities, costs = (seed % 8 in (k, 4) for k in range(4))
    goods = [f"g{good + 1}" for good in range(rng.choice([1, 3, 4, 5, 6, 6, 7, 7]))]
    agents = [
        {"name": f"a{at + 1}", **(rng.choice(list(_valuations(goods, rng))) if mixed else _row(goods, rng))}
        for at in range(rng.choice([1, 2, 2, 3, 3, 3, 4]))
    ]
    entries: list[dict[str, Any]] = [{"name": good} for good in goods]
    for entry in entries:
        entry |= {"supply": rng.choice([0, 1, 1, 2, 3])} if supplies else {}
        entry |= {"copy_cost": rng.choice([0, 1, 3, "never"])} if costs else {}
    for agent in agents:
        agent |= {"capacity": rng.choice([0, 1, 2, 2, 3, None])} if capacities else {}
    data = {"goods": entries, "agents": agents}
    return Sample(data, read_instance(data))


def _row(goods: list[str], rng: random.Random) -> dict[str, Any]:
    """Values with ties and zeros, and now and then with fractions or past machine integers."""
    top, written = rng.choice([3, 9, 9, 50]), rng.choice([int] * 6 + ["{}/3".format, lambda v: v * 2**64 + 1])
    return {"values": {good: written(rng.randint(0, top)) for good in goods}}


def _valuations(goods: list[str], rng: random.Random) -> Iterator[dict[str, Any]]:
    def values() -> dict[str, int]:
        return {good: rng.randint(0, 9) for good in goods}

    def some(items: list[str]) -> list[str]:
        return rng.sample(items, rng.randint(1, min(2, len(items))))

    topics = list("uvwxy")
    yield {"valuation": _SquaredSum(values())}
    yield {"valuation": "k-demand", "k": 2, "values": values()}
    yield {"valuation": "budget-additive", "budget": rng.randint(5, 15), "values": values()}
    yield {"valuation": "xos", "clauses": [values(), values()]}
    yield {"valuation": "bids", "bids": [{"goods": some(goods), "value": v} for v in range(2, 9)]}
    yield {
        "valuation": "coverage",
        "covers": {good: some(topics) for good in goods},
        "weights": {topic: rng.randint(1, 5) for topic in topics},
    }
