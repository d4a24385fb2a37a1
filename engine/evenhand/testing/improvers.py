"""Checks of an improver, on allocations dealt at random."""

from __future__ import annotations

from collections.abc import Iterator

from evenhand.model.instance import Allocation
from evenhand.run.steps import Runner
from evenhand.spec import Spec
from evenhand.state import State
from evenhand.steps import Improver
from evenhand.testing.subject import Check, Subject, require
from evenhand.testing.trials import Deal, Trial, trials

_ROUNDS = 24


def checks(improver: Improver) -> list[Check]:
    return [legal_and_no_worse, repeatable]


def _trials(subject: Subject[Improver]) -> Iterator[Trial]:
    return trials(subject, Spec(finish=Deal(), improve=(subject.plugin,)), _ROUNDS)


def _improved(trial: Trial, state: State) -> Allocation:
    """The runner refuses an illegal bundle, an added copy, and a loss to the worst served."""
    return Runner(trial.subject.registry).attempt(trial.spec, state).bundles


def legal_and_no_worse(subject: Subject[Improver]) -> None:
    for trial in _trials(subject):
        with trial.noting():
            _improved(trial, trial.start())
            _improved(trial, trial.start(steps=0))


def repeatable(subject: Subject[Improver]) -> None:
    for trial in _trials(subject):
        with trial.noting():
            first, second = (_improved(trial, trial.start()) for _ in range(2))
            require(first == second, "two runs with one seed differ; draw from random.Random(state.seed)")
