"""Making a counterexample small enough to think about."""

from __future__ import annotations

import functools
import logging
from collections.abc import Iterator

import attrs

from evenhand.budget import Budget
from evenhand.errors import PluginError
from evenhand.model.result import Result
from evenhand.report.instances import built
from evenhand.study.counterexamples.drafts import Draft, Line, bundles_of, merged
from evenhand.study.counterexamples.trial import Data, Trial
from evenhand.study.instances import as_data

progress = logging.getLogger("evenhand.progress")


@attrs.frozen
class Counterexample:
    """`draft` is the same instance as plain numbers, if it is a plain table."""

    data: Data
    draft: Draft | None
    result: Result


def shrunk(example: Counterexample, trial: Trial, budget: Budget) -> Counterexample:
    """Take the first simpler instance that still breaks the promise, until there is none or time is up."""
    seen: set[Draft] = set()
    while True:
        progress.debug("Shrinking a counterexample of %d agents", len(example.result.agents))
        for data, draft in _simpler(example, trial, seen):
            if budget.exhausted:
                return example
            if result := _broken(data, trial, budget):
                example = Counterexample(data, draft, result)
                break
        else:
            return example


def _broken(data: Data, trial: Trial, budget: Budget) -> Result | None:
    try:
        glance = trial.glance(data, budget)
        return trial.confirmed(glance, budget) if glance else None
    except PluginError:  # a second fault must not cost the user the first
        return None


def _simpler(example: Counterexample, trial: Trial, seen: set[Draft]) -> Iterator[tuple[Data, Draft | None]]:
    if example.draft is None:  # only its valuation knows how to drop a good, so only agents go
        data = as_data(built(example.data, trial.registry))
        agents = data["agents"]
        for at in range(len(agents) if len(agents) > 1 else 0):
            yield {**data, "agents": [*agents[:at], *agents[at + 1 :]]}, None
        return
    for draft in _simpler_drafts(example.draft):
        if draft not in seen:
            seen.add(draft)
            yield draft.data(), draft


def _simpler_drafts(draft: Draft) -> Iterator[Draft]:
    """Drafts with fewer agents, fewer goods, fewer kinds of agent or smaller numbers, the boldest first."""
    yield from _fewer_agents(draft)
    for good in reversed(range(draft.m if draft.m > 1 else 0)):
        yield Draft(tuple((*line[:good], *line[good + 1 :]) for line in draft.lines))
        yield draft.each(functools.partial(merged, good=good))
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
        for gone in [*bundles_of(line), []]:
            if len(gone) < draft.m:
                yield Draft(tuple(_without(other, set(gone)) for other in others))


def _without(line: Line, goods: set[int]) -> Line:
    return tuple(entry for good, entry in enumerate(line) if good not in goods)


def _scaled(line: Line, goal: int) -> Line:
    top = max(goal, *(value for value, _ in line))
    return tuple(((2 * value * goal + top) // (2 * top), bundle) for value, bundle in line)
