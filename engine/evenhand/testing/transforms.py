"""Checks of a transform: what it provides, and its way back."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from evenhand.errors import quoted
from evenhand.spec import Spec
from evenhand.spec.needs import lacking
from evenhand.state import State
from evenhand.steps import Need, Transform
from evenhand.testing.subject import Check, Subject, require
from evenhand.testing.trials import Deal, Trial, trials

_ROUNDS = 80


def checks(transform: Transform) -> list[Check]:
    return [provides_what_it_says, way_back_loses_nothing]


def _trials(subject: Subject[Transform]) -> Iterator[Trial]:
    return trials(subject, Spec(transform=(subject.plugin,), finish=Deal()), _ROUNDS)


def provides_what_it_says(subject: Subject[Transform]) -> None:
    for trial in _trials(subject):
        with trial.noting():
            changed, _ = subject.plugin.forward(trial.start())
            for need in subject.plugin.provides:
                obstacle = _disorder(changed) if need is Need.ORDERED else lacking(need, changed.instance)
                require(not obstacle, f"it claims to provide {need.value}, but {obstacle}")


def _disorder(state: State) -> str | None:
    for agent in state.agents:
        oracle = state.instance.oracles[agent]
        if any(oracle.value([one]) < oracle.value([other]) for one, other in itertools.pairwise(state.goods)):
            return f"agent {quoted(oracle.name)} prefers a later good to an earlier one"
    return None


def way_back_loses_nothing(subject: Subject[Transform]) -> None:
    for trial in _trials(subject):
        with trial.noting():
            state = trial.start()
            changed, _ = subject.plugin.forward(trial.start())
            inner, lifted = changed.run(Deal()), state.run(Spec(transform=(subject.plugin,), finish=Deal()))
            for before, after in zip(inner, lifted, strict=True):
                require(
                    state.accepts(after.agent, after.goods)
                    or not changed.accepts(before.agent, before.goods),
                    f"the goods {before.goods} reach the target of the agent at position {before.agent}, "
                    f"but they come back as {after.goods}, which do not",
                )
            allowed = changed.instance.copies(award.goods for award in inner).sum()
            made = state.instance.copies(award.goods for award in lifted).sum()
            require(made <= allowed, f"the way back turns {allowed} copies into {made}")
