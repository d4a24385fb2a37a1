"""Checks of a family, at a few small sizes. It may refuse some of them."""

from __future__ import annotations

import functools
import itertools
import random
from collections.abc import Callable

from evenhand.errors import InputError
from evenhand.model.instance import Instance
from evenhand.reading import read_instance
from evenhand.run.digest import digest
from evenhand.run.shares import ShareBook
from evenhand.steps import Family
from evenhand.testing.subject import Check, Subject, noting, require

_SIZES = list(itertools.product((1, 2, 3, 4), (None, 1, 4, 9)))


def checks(family: Family) -> list[Check]:
    return [instances_are_as_asked, repeatable]


def instances_are_as_asked(subject: Subject[Family]) -> None:
    def judge(instance: Instance, agents: int, goods: int | None) -> None:
        require(
            instance.n == agents and goods in (None, len(instance.goods)),
            f"it made {instance}; raise evenhand.InputError for a size that the family does not have",
        )
        ShareBook(instance, agents, "auto", subject.registry)  # refuses a partition that is none

    _at_each_size(subject, judge)


def repeatable(subject: Subject[Family]) -> None:
    def judge(instance: Instance, agents: int, goods: int | None) -> None:
        data = subject.plugin.generate(agents, goods, random.Random(0))
        again = read_instance(data, plugins=subject.registry)
        require(digest(again) == digest(instance), "one seed gave two instances; draw only from rng")

    _at_each_size(subject, judge)


def _at_each_size(subject: Subject[Family], judge: Callable[[Instance, int, int | None], None]) -> None:
    refused = 0
    for agents, goods in _SIZES:
        with noting(functools.partial("It was asked for agents={}, goods={}.".format, agents, goods)):
            try:
                data = subject.plugin.generate(agents, goods, random.Random(0))
            except InputError:
                refused += 1
            else:
                judge(read_instance(data, plugins=subject.registry), agents, goods)
    require(refused < len(_SIZES), "it refuses every size from 1 to 4 agents, so nothing is tested")
