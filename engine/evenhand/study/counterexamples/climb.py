"""One climb: from the best of a few drawn instances, through small changes, towards a broken promise."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from fractions import Fraction

import attrs

from evenhand.budget import Budget
from evenhand.errors import PluginError
from evenhand.model.result import Result
from evenhand.study.counterexamples.candidates import Source
from evenhand.study.counterexamples.drafts import Draft
from evenhand.study.counterexamples.mutations import nudged, recast
from evenhand.study.counterexamples.trial import Data, Glance, Trial, counts

Strain = tuple[int, float | Fraction]
"""How near a run came to breaking its promise; more is nearer."""

_DRAWS = 6
_PATIENCE = 60
_LONGEST = 200
_WASTE_POWER = 4
"""High, because one bundle that wastes much does more harm than several that waste a little."""


@attrs.define
class Climbed:
    """`undecided` of the instances `tried` gave no verdict. `data` breaks the promise or, with `crash`, a plugin."""

    tried: int = 0
    undecided: int = 0
    data: Data | None = None
    draft: Draft | None = None
    result: Result | None = None
    crash: str = ""


def _by_waste(result: Result) -> Strain:
    """What one agent gets beyond her target is missing for the others. Those who got a copy wasted nothing."""
    ratios, given, waste = {agent.name: agent.ratio for agent in result.agents}, set[str](), 0.0
    for award in (award for event in result.trace for award in event.awards):
        if given.isdisjoint(award.goods):
            waste += max(0.0, float((ratios[award.agent] or 0) - result.promise.alpha)) ** _WASTE_POWER
        given.update(award.goods)
    return 0, waste / len(ratios)


def _by_copies(result: Result) -> Strain:
    return result.copies.total - (result.promise.copies or 0), _by_waste(result)[1]


def _by_worst_ratio(result: Result) -> Strain:
    return result.copies.total - (result.promise.copies or 0), -result.ratio


_AIMS = (_by_waste, _by_waste, _by_copies, _by_waste, _by_waste, _by_worst_ratio, _by_waste)


@attrs.frozen
class Climb:
    """All its choices follow from the trial's seed and its number, so it goes the same way in any process."""

    trial: Trial
    source: Source
    number: int
    most_tries: int | None

    def run(self, budget: Budget) -> Climbed:
        rng, climbed = random.Random(f"{self.trial.seed} {self.number}"), Climbed()
        for _ in self._steps(rng, _AIMS[self.number % len(_AIMS)], climbed, budget):
            if climbed.data or climbed.tried == self.most_tries or budget.exhausted:
                break
        return climbed

    def _steps(
        self, rng: random.Random, strain: Callable[[Result], Strain], climbed: Climbed, budget: Budget
    ) -> Iterator[None]:
        starts: list[tuple[Strain, Draft]] = []
        for _ in range(_DRAWS):
            data = self.source.draw(rng, self.trial.registry)
            if glance := self._try(data, None, climbed, budget):
                draft = climbed.draft = Draft.of(glance.book.instance, glance.book.bounds)
                # A finisher that proves its copies needed has no weak spot among agents who are alike.
                if draft and not (draft.alike and glance.result.copies.lower_bound is not None):
                    starts.append((strain(glance.result), draft))
            yield
        if not starts:
            return
        (height, best), idle = max(starts, key=lambda start: start[0]), 0
        while idle < _PATIENCE and climbed.tried < _LONGEST:
            mutated = recast if best.alike and (strain is _by_waste or rng.random() < 0.5) else nudged
            idle, draft = idle + 1, mutated(best, rng, self.source.goods_limit(best.n))
            glance = None if draft == best else self._try(draft.data(), draft, climbed, budget)
            if glance and (reached := strain(glance.result)) >= height:
                height, best, idle = reached, draft, 0 if reached > height else idle
            yield

    def _try(self, data: Data, draft: Draft | None, climbed: Climbed, budget: Budget) -> Glance | None:
        climbed.tried += 1
        try:
            glance = self.trial.glance(data, budget)
            result = self.trial.confirmed(glance, budget) if glance else None
        except PluginError as crash:
            climbed.data, climbed.crash = data, str(crash)
            return None
        if result:
            climbed.data, climbed.draft, climbed.result = data, draft, result
        elif not glance or (glance.result.status != "proven" and not counts(glance.result)):
            climbed.undecided += 1
        return glance
