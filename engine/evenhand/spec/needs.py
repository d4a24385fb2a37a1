"""What steps need, and whether a spec and an instance provide it."""

from __future__ import annotations

from collections.abc import Iterator

from evenhand.errors import listed, quoted
from evenhand.model.instance import Instance
from evenhand.steps import Need


def lacking(need: Need, instance: Instance) -> str | None:
    """What in the instance stands against a need, by name. Only a transform can make it ordered."""
    obstacles = list(_obstacles(need, instance))
    return listed(obstacles, most=4) if obstacles else None


def _obstacles(need: Need, instance: Instance) -> Iterator[str]:
    if need is Need.ADDITIVE:
        for oracle in instance.oracles:
            if oracle.valuation.valuation_class != "additive":
                yield f"agent {quoted(oracle.name)} has the valuation {oracle.valuation.name}"
            elif oracle.capacity is not None:
                yield f"agent {quoted(oracle.name)} has a capacity of {oracle.capacity}"
    elif need is Need.UNIT_SUPPLY:
        yield from (
            f"{quoted(good.name)} has a supply of {good.supply}"
            for good in instance.goods
            if good.supply != 1
        )
    elif need is Need.PLAIN_COPIES and not instance.plain_copies:
        for good in instance.goods:
            if good.copy_cost is None:
                yield f"{quoted(good.name)} may never be copied"
            elif good.copy_cost != 1:
                yield f"{quoted(good.name)} has a copy cost"
