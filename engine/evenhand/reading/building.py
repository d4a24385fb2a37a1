"""An instance from plain data in the shape of its YAML."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, Literal

import attrs

from evenhand.documents.located import Place, is_null
from evenhand.documents.typed import Reader, as_list, as_mapping
from evenhand.errors import quoted, unknown
from evenhand.model.instance import Agent, Good, Instance
from evenhand.model.valuation import Function, GoodName, Valuation
from evenhand.registry import Registry

DEFAULT_VALUATION = "additive"
FORMAT = "evenhand.instance/1"
_KEYS = ("format", "name", "description", "goods", "agents")


@attrs.frozen
class _GoodEntry:
    name: str
    supply: int | None = None
    copy_cost: Literal["never"] | Fraction | None = None


@attrs.frozen
class _AgentEntry:
    name: str
    capacity: int | None = None
    partition: tuple[tuple[GoodName, ...], ...] | None = None


def build_instance(
    document: Any,
    registry: Registry,
    source: str = "",
    *,
    supply: int | None = None,
    capacity: int | None = None,
) -> Instance:
    """`supply` and `capacity` are for the goods and agents that state none."""
    place = Place(source).of(document)
    with place.naming():
        document = _full_form(as_mapping(document), place)
        reader = Reader(registry)
        goods: list[Good] = []
        for at, entry in enumerate(_entries(document, "goods", place)):
            inner = place.into("goods").into(at).of(entry)
            goods.append(_good(entry, inner, reader, supply))
            if reader.goods.setdefault(goods[-1].name, at) != at:
                raise inner.error(f"the good {quoted(goods[-1].name)} is repeated; give each its own name")
        reader.collecting = is_null(document.get("goods"))
        agents: dict[str, Agent] = {}
        for at, entry in enumerate(_entries(document, "agents", place)):
            inner = place.into("agents").into(at).of(entry)
            agent = _agent(entry, inner, reader, capacity)
            if agents.setdefault(agent.name, agent) is not agent:
                raise inner.error(f"the agent {quoted(agent.name)} is repeated; give each their own name")
        if reader.collecting:
            goods = [Good(name, 1 if supply is None else supply) for name in reader.goods]
        if agents and not goods and reader.collecting:
            raise place.error("there are no goods; list them under `goods`")
        return Instance(tuple(goods), tuple(agents.values()))


def _full_form(document: Mapping[Any, Any], place: Place) -> Mapping[Any, Any]:
    """A bare `{agent: {good: value}}` mapping, in the form with `goods` and `agents`."""
    if not isinstance(document.get("agents"), list | tuple) and not isinstance(
        document.get("goods"), list | tuple
    ):
        return {"agents": [agent_entry(name, values) for name, values in document.items()]}
    for key in document:
        if key not in _KEYS:
            raise place.of(key).error(unknown("key", key, _KEYS))
    if document.get("format", FORMAT) != FORMAT:
        raise place.of(document["format"]).error(f"the format {quoted(document['format'])} is not {FORMAT}")
    return document


def agent_entry(name: object, wishes: object) -> dict[str, Any]:
    """An agent from her name and her values, her valuation or her function."""
    if isinstance(wishes, Valuation) or callable(wishes):
        return {"name": name, "valuation": wishes}
    return {"name": name, "values": {} if is_null(wishes) else wishes}


def _entries(document: Mapping[Any, Any], key: str, place: Place) -> list[Any]:
    entries = document.get(key)
    with place.into(key).of(entries).naming():
        return [] if is_null(entries) else as_list(entries)


def _good(written: Any, place: Place, reader: Reader, supply: int | None) -> Good:
    entry = reader.build(_GoodEntry, written if isinstance(written, Mapping) else {"name": written}, place)
    cost = None if entry.copy_cost == "never" else Fraction(1) if entry.copy_cost is None else entry.copy_cost
    with place.naming():
        return Good(entry.name, next(given for given in (entry.supply, supply, 1) if given is not None), cost)


def _agent(written: Any, place: Place, reader: Reader, capacity: int | None) -> Agent:
    with place.naming():
        fields = dict(as_mapping(written))
        valuation = fields.pop("valuation", DEFAULT_VALUATION)
        own = {key: fields.pop(key) for key in attrs.fields_dict(_AgentEntry) if key in fields}
        if isinstance(valuation, Valuation) or callable(valuation):
            own |= fields
            valuation = valuation if isinstance(valuation, Valuation) else Function(valuation)
        else:
            with place.of(valuation).naming():
                kind: type[Valuation] = reader.registry.find(Valuation, reader.read(str, valuation, place))
            valuation = reader.build(
                kind, fields, place, besides=("valuation", *attrs.fields_dict(_AgentEntry))
            )
        entry = reader.build(_AgentEntry, own, place)
        return Agent(
            entry.name, valuation, capacity if entry.capacity is None else entry.capacity, entry.partition
        )
