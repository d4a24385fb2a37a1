"""Additive instances as plain numbers, which are easy to change a little."""

from __future__ import annotations

from collections.abc import Callable, Sequence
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

    @property
    def alike(self) -> bool:
        return len(set(self.lines)) == 1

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
        ranked = all(list(line) == by_value(line) for line in self.lines)
        changed = {line: change(line) for line in dict.fromkeys(self.lines)}
        return Draft(
            tuple(tuple(by_value(changed[line]) if ranked else changed[line]) for line in self.lines)
        )


def by_value(line: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    return sorted(line, key=lambda entry: -entry[0])


def bundles_of(line: Line) -> list[list[int]]:
    bundles: dict[int, list[int]] = {}
    for good, (_, bundle) in enumerate(line):
        bundles.setdefault(bundle, []).append(good)
    return list(bundles.values())


def merged(line: Line, good: int) -> Line:
    """Without this good. Its value goes to the least of its bundle."""
    (value, bundle), entries = line[good], [*line[:good], *line[good + 1 :]]
    if mates := [at for at, (_, other) in enumerate(entries) if other == bundle]:
        heir = min(mates, key=lambda at: entries[at][0])
        entries[heir] = entries[heir][0] + value, bundle
    return tuple(entries)
