"""Random changes to a draft that leave each of an agent's bundles worth what it was."""

from __future__ import annotations

import math
import random
from collections.abc import Callable

from evenhand.study.counterexamples.drafts import Draft, Line, bundles_of, by_value, merged

_GRAINS = 24
"""Small goods in a bundle that has no large one."""


def recast(draft: Draft, rng: random.Random, most_goods: int) -> Draft:
    """For agents who are alike: change the large goods of a bundle, and fill every bundle with fine grains.

    With the small goods out of the way, only a few numbers are left to search.
    """
    line = draft.lines[0]
    bundles = [[line[good][0] for good in bundle] for bundle in bundles_of(line)]
    share, parts = min(map(sum, bundles)), rng.choice([4, 4, 5])
    shapes = [[value for value in bundle if value * parts > share] for bundle in bundles]
    at, together = rng.randrange(len(shapes)), rng.random() < 0.5
    old, new = shapes[at], _reshaped(shapes[at], shapes, share, rng)
    shapes = [
        new if other == at or (together and shape == old) else shape for other, shape in enumerate(shapes)
    ]
    gaps = [max(0, share - sum(shape)) for shape in shapes]
    room = most_goods - sum(map(len, shapes)) - sum(map(bool, gaps))
    if room < 0 or not share:
        return draft
    grain = max(1, share // _GRAINS, sum(gaps) // max(1, room) + 1)
    filled = (
        [*shape, *(_spread(gap, max(1, gap // grain)) if gap else ())]
        for shape, gap in zip(shapes, gaps, strict=True)
    )
    entries = [(value, number) for number, values in enumerate(filled) for value in values]
    return Draft((tuple(by_value(entries)),) * draft.n)


def _reshaped(shape: list[int], shapes: list[list[int]], share: int, rng: random.Random) -> list[int]:
    roll = rng.random()
    if roll < 0.2:
        return rng.choice(shapes)
    if roll < 0.5 or not shape:
        count = rng.randint(1, 3)
        return [rng.randint(share // (count + 1), share // count)] * count
    total = min(share, max(0, round(sum(shape) * rng.gauss(1, 0.12))))
    return [value * total // sum(shape) for value in shape]


def nudged(draft: Draft, rng: random.Random, most_goods: int) -> Draft:
    """A random neighbour, or the draft itself if that one would have lost a bundle and so its tightness."""
    neighbour = _neighbour(draft, rng, most_goods)
    return neighbour if _fewest_bundles(neighbour) >= _fewest_bundles(draft) else draft


def _fewest_bundles(draft: Draft) -> int:
    return min(len(bundles_of(line)) for line in set(draft.lines))


def _neighbour(draft: Draft, rng: random.Random, most_goods: int) -> Draft:
    chosen, roll = rng.choice(draft.lines), rng.random()
    if roll < 0.15 and draft.m < most_goods:
        return draft.each(lambda line: _split(line, rng))
    if roll < 0.25 and draft.m > draft.n:
        good = rng.randrange(draft.m)
        return draft.each(lambda line: merged(line, good))
    if roll < 0.35 and not draft.alike:
        other = rng.randrange(draft.n)
        return Draft(tuple(chosen if at == other else line for at, line in enumerate(draft.lines)))
    change = rng.choice([_shifted, _shifted, _evened, _moved])
    return draft.each(lambda line: change(line, rng) if line == chosen else line)


def _revalued(line: Line, rng: random.Random, change: Callable[[list[int]], list[int]]) -> Line:
    """Change the values in one bundle, and mostly in those just like it too."""
    bundles, entries = bundles_of(line), list(line)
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


def _moved(line: Line, rng: random.Random) -> Line:
    """A good leaves its value to its bundle, and joins another for a part of that one's."""
    good, other = rng.randrange(len(line)), rng.randrange(len(line))
    if good == other:
        return line
    entries = list(merged(line, good))
    other -= other > good
    value, bundle = entries[other]
    entries[other] = value - value // 2, bundle
    entries.insert(good, (value // 2, bundle))
    return tuple(entries)


def _split(line: Line, rng: random.Random) -> Line:
    good = rng.randrange(len(line))
    value, bundle = line[good]
    part = rng.choice([value // 2, rng.randint(0, value // 2)])
    return (*line[:good], (value - part, bundle), *line[good + 1 :], (part, bundle))
