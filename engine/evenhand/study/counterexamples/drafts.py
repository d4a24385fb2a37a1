"""Additive instances as plain numbers, which are easy to change a little."""

from __future__ import annotations

import functools
import math
import random
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs

from evenhand.model.instance import Instance
from evenhand.model.row import Row
from evenhand.model.share import Bounds

Line = tuple[tuple[int, int], ...]
"""An agent's value for each good, with the bundle that it lies in when she splits the goods."""


@attrs.frozen
class Draft:
    """A line an agent. Changes within her bundles keep an instance as tight as it was."""

    lines: tuple[Line, ...]

    @classmethod
    def of(cls, instance: Instance, shares: Sequence[Bounds]) -> Draft | None:
        """`None` unless the instance is a plain table. Each agent's values are scaled to whole numbers."""
        if not instance.plain_copies or any(good.supply != 1 for good in instance.goods):
            return None
        lines = []
        for at, oracle in enumerate(instance.oracles):
            if oracle.valuation.name != "additive" or oracle.capacity is not None or oracle.row is None:
                return None
            own = instance.agents[at].partition
            split = [[instance.positions[good] for good in bundle] for bundle in own] if own else None
            bundles = split or shares[at].partition
            bundle_of = {good: number for number, bundle in enumerate(bundles) for good in bundle}
            values = oracle.row.integers.tolist()
            lines.append(tuple((value, bundle_of.get(good, 0)) for good, value in enumerate(values)))
        return cls(tuple(lines))

    @property
    def n(self) -> int:
        return len(self.lines)

    @property
    def m(self) -> int:
        return len(self.lines[0])

    def data(self) -> dict[str, Any]:
        """Without the splits, which a table could not hold."""
        positions = {f"g{good + 1}": good for good in range(self.m)}
        agents = [
            {"name": f"a{at + 1}", "values": Row(positions, [value for value, _ in line])}
            for at, line in enumerate(self.lines)
        ]
        return {"goods": list(positions), "agents": agents}

    def each(self, change: Callable[[Line], Sequence[tuple[int, int]]]) -> Draft:
        """Change every line. Agents who are alike stay so, and a ranking that all share stays shared."""
        ranked = all(list(line) == _ranked(line) for line in self.lines)
        changed = {line: change(line) for line in dict.fromkeys(self.lines)}
        return Draft(tuple(tuple(_ranked(changed[line]) if ranked else changed[line]) for line in self.lines))


def _ranked(line: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    return sorted(line, key=lambda entry: -entry[0])


def mutated(draft: Draft, rng: random.Random, most_goods: int) -> Draft:
    """A random neighbour."""
    chosen, roll = rng.choice(draft.lines), rng.random()
    if roll < 0.15 and draft.m < most_goods:
        return draft.each(lambda line: _split(line, rng))
    if roll < 0.25 and draft.m > draft.n:
        good = rng.randrange(draft.m)
        return draft.each(lambda line: _merged(line, good))
    if roll < 0.35 and len(set(draft.lines)) == 1:
        line = _repeated(chosen, rng)
        return draft.each(lambda _: line) if len(line) <= most_goods else draft
    if roll < 0.35:
        other = rng.randrange(draft.n)
        return Draft(tuple(chosen if at == other else line for at, line in enumerate(draft.lines)))
    change = rng.choice([_shifted, _shifted, _evened, _reshaped])
    return draft.each(lambda line: change(line, rng) if line == chosen else line)


def _bundles(line: Line) -> list[list[int]]:
    bundles: dict[int, list[int]] = {}
    for good, (_, bundle) in enumerate(line):
        bundles.setdefault(bundle, []).append(good)
    return list(bundles.values())


def _revalued(line: Line, rng: random.Random, change: Callable[[list[int]], list[int]]) -> Line:
    """Change the values in one bundle, and mostly in those just like it too."""
    bundles, entries = _bundles(line), list(line)
    chosen = rng.choice(bundles)
    old = [line[good][0] for good in chosen]
    new = change(old)
    for bundle in bundles if rng.random() < 0.7 else [chosen]:
        if [line[good][0] for good in bundle] == old:
            for good, value in zip(bundle, new, strict=True):
                entries[good] = value, line[good][1]
    return tuple(entries)


def _spread(total: int, goods: int) -> list[int]:
    each, odd = divmod(total, goods)
    return [each + (at < odd) for at in range(goods)]


def _shifted(line: Line, rng: random.Random) -> Line:
    """Some value moves from one good to another."""

    def change(values: list[int]) -> list[int]:
        giver, taker = rng.randrange(len(values)), rng.randrange(len(values))
        amount = math.ceil(values[giver] * rng.random() ** 2)
        return [value + amount * ((at == taker) - (at == giver)) for at, value in enumerate(values)]

    return _revalued(line, rng, change)


def _evened(line: Line, rng: random.Random) -> Line:
    """A bundle's first few goods become equal and change a little, and the others share the rest."""

    def change(values: list[int]) -> list[int]:
        if len(values) < 2:
            return values
        large, total = rng.randint(1, min(3, len(values) - 1)), sum(values)
        worth = min(total, max(0, round(sum(values[:large]) + total * rng.gauss(0, 0.1))))
        return [*_spread(worth, large), *_spread(total - worth, len(values) - large)]

    return _revalued(line, rng, change)


def _reshaped(line: Line, rng: random.Random) -> Line:
    """A good leaves its value to its bundle, and joins another for a part of that one's."""
    good, other = rng.randrange(len(line)), rng.randrange(len(line))
    if good == other:
        return line
    entries = list(_merged(line, good))
    other -= other > good
    value, bundle = entries[other]
    entries[other] = value - value // 2, bundle
    entries.insert(good, (value // 2, bundle))
    return tuple(entries)


def _repeated(line: Line, rng: random.Random) -> Line:
    """One bundle takes the shape of another."""
    (_, lost), (_, model) = rng.choice(line), rng.choice(line)
    kept = (entry for entry in line if entry[1] != lost)
    return (*kept, *((value, lost) for value, bundle in line if bundle == model))


def _split(line: Line, rng: random.Random) -> Line:
    good = rng.randrange(len(line))
    value, bundle = line[good]
    part = rng.choice([value // 2, rng.randint(0, value // 2)])
    return (*line[:good], (value - part, bundle), *line[good + 1 :], (part, bundle))


def _merged(line: Line, good: int) -> Line:
    """Without this good. Its value goes to the least of its bundle."""
    (value, bundle), entries = line[good], [*line[:good], *line[good + 1 :]]
    if mates := [at for at, (_, other) in enumerate(entries) if other == bundle]:
        heir = min(mates, key=lambda at: entries[at][0])
        entries[heir] = entries[heir][0] + value, bundle
    return tuple(entries)


def simpler(draft: Draft) -> Iterator[Draft]:
    """Drafts with fewer agents, fewer goods, fewer kinds of agent or smaller numbers, the boldest first."""
    yield from _fewer_agents(draft)
    for good in reversed(range(draft.m if draft.m > 1 else 0)):
        yield Draft(tuple((*line[:good], *line[good + 1 :]) for line in draft.lines))
        yield draft.each(functools.partial(_merged, good=good))
    kinds = list(dict.fromkeys(draft.lines))
    for kept in kinds:
        for lost in kinds:
            if lost != kept:
                yield Draft(tuple(kept if line == lost else line for line in draft.lines))
    top = max(value for line in draft.lines for value, _ in line)
    for goal in (*range(1, 31), 40, 50, 70, 100, 200, 500):
        if goal < top:
            yield draft.each(functools.partial(_scaled, goal=goal))


def _fewer_agents(draft: Draft) -> Iterator[Draft]:
    """An agent leaves alone, or with a bundle of hers."""
    for line in dict.fromkeys(draft.lines) if draft.n > 1 else ():
        at = draft.lines.index(line)
        others = (*draft.lines[:at], *draft.lines[at + 1 :])
        for gone in [*_bundles(line), []]:
            if len(gone) < draft.m:
                yield Draft(tuple(_without(other, set(gone)) for other in others))


def _without(line: Line, goods: set[int]) -> Line:
    return tuple(entry for good, entry in enumerate(line) if good not in goods)


def _scaled(line: Line, goal: int) -> Line:
    top = max(goal, *(value for value, _ in line))
    return tuple(((2 * value * goal + top) // (2 * top), bundle) for value, bundle in line)
