"""Making a counterexample small enough to think about."""

from __future__ import annotations

import logging
from collections.abc import Iterator

import attrs

from evenhand.budget import Budget
from evenhand.errors import PluginError
from evenhand.model.result import Result
from evenhand.reading import read_instance
from evenhand.study.counterexamples.drafts import Draft, simpler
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
        return glance and trial.confirmed(glance, budget)
    except PluginError:  # a second fault must not cost the user the first
        return None


def _simpler(example: Counterexample, trial: Trial, seen: set[Draft]) -> Iterator[tuple[Data, Draft | None]]:
    if example.draft is None:  # only its valuation knows how to drop a good, so only agents go
        data = as_data(read_instance(example.data, plugins=trial.registry))
        agents = data["agents"]
        for at in range(len(agents) if len(agents) > 1 else 0):
            yield {**data, "agents": [*agents[:at], *agents[at + 1 :]]}, None
        return
    for draft in simpler(example.draft):
        if draft not in seen:
            seen.add(draft)
            yield draft.data(), draft
