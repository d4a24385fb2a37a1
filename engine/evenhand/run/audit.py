"""Checking a stored result against its instance, trusting none of its values, copies or shares."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import attrs

from evenhand.budget import Budget
from evenhand.documents.located import Place
from evenhand.documents.parse import parse_json
from evenhand.documents.text import decode, read_bytes
from evenhand.documents.typed import Reader, plain
from evenhand.errors import listed, quoted
from evenhand.fairness import assess
from evenhand.model.instance import Allocation, Instance
from evenhand.model.numbers import exact_text
from evenhand.model.result import RESULT_FORMAT, AgentResult, Result
from evenhand.model.share import Partition
from evenhand.registry import Registry
from evenhand.run.digest import digest
from evenhand.run.shares import ShareBook
from evenhand.spec import Spec
from evenhand.spec.pipeline import MOST_BUNDLES
from evenhand.verifier import Verdict, check_witnesses, judge


def load_result(stored: str | os.PathLike[str] | Mapping[str, Any]) -> Result:
    """A result from its JSON file, or from what `Result.to_dict` gave. Loading does not verify it."""
    place, document = Place(), stored
    if not isinstance(stored, Mapping):
        place = Place(str(stored))
        document = parse_json(decode(read_bytes(Path(stored)), str(stored)), str(stored))
    if not isinstance(document, Mapping) or document.get("format") != RESULT_FORMAT:
        raise place.error(
            f"this is no result in the format {RESULT_FORMAT}; allocate --format json writes one"
        )
    known = attrs.fields_dict(Result)
    result = Reader(long_numbers=True).build(
        Result, {key: document[key] for key in document if key in known}, place
    )
    if not 1 <= result.out_of <= MOST_BUNDLES:
        raise place.into("out_of").error(f"it must be from 1 to {MOST_BUNDLES:,}")
    return result


def audit(
    instance: Instance, claimed: Result, spec: Spec | None, budget: Budget, registry: Registry, jobs: int = 1
) -> Result:
    """The result as worked out afresh. It is `broken` if the promise fails or any claim is false."""
    promise, out_of = claimed.promise, claimed.out_of
    if spec is not None:
        promise, out_of = spec.promise_for(instance), spec.bundles_for(instance.n, instance.m)
        if spec.alpha == "auto":
            promise = attrs.evolve(promise, alpha=claimed.ratio)
    claims = {agent.name: agent for agent in claimed.agents}
    bundles, false_claims = _bundles(instance, claimed)
    book = ShareBook(instance, out_of, "auto", registry, jobs)
    share_claims = {
        at: claims[agent.name]
        for at, agent in enumerate(instance.agents)
        if agent.name in claims and out_of == claimed.out_of
    }
    false_claims += _false_witnesses(book, share_claims)
    for _ in book.rounds(budget):
        verdict = judge(instance, bundles, book.bounds, promise)
        unconfirmed = [
            claim.name
            for at, claim in share_claims.items()
            if not claim.share.lower <= book.bounds[at].lower <= book.bounds[at].upper <= claim.share.upper
        ]
        false_shares = list(_false_shares(book, share_claims))
        if (
            false_claims
            or false_shares
            or verdict.status == "broken"
            or (verdict.status == "proven" and not unconfirmed)
        ):
            break
    check_witnesses(instance, book.bounds, out_of)
    fairness = assess(instance, bundles, verdict.values, budget)
    false_claims += [*false_shares, *_false_totals(instance, claimed, verdict)]
    if claimed.fairness is not None:
        for name, stated in attrs.asdict(claimed.fairness, recurse=False).items():
            if {stated.holds, getattr(fairness, name).holds} == {True, False}:
                false_claims.append(f"the result is wrong about whether it is {name}")
    if spec is None and claimed.status == "broken" and verdict.status == "proven":
        false_claims.append("the result calls itself broken, though its promise holds")
    notes = []
    if unconfirmed and not false_claims and verdict.status != "broken":
        notes.append(
            f"Time ran out before the shares stated for {listed(map(quoted, unconfirmed), 4)} were confirmed."
        )
    if claimed.copies.lower_bound or claimed.ratio_bound is not None:
        notes.append(
            "That no allocation does better rests on the search that made the result, and is not rechecked."
        )
    agents = [
        AgentResult(
            agent.name,
            [instance.good_names[good] for good in bundles[at]],
            verdict.values[at],
            book.named(at, False),
        )
        for at, agent in enumerate(instance.agents)
    ]
    return Result(
        spec=claimed.spec if spec is None else spec.name,
        status="broken" if false_claims else verdict.status,
        ratio=verdict.ratio,
        out_of=out_of,
        promise=promise,
        copies=verdict.copies,
        agents=agents,
        unallocated=verdict.unallocated,
        fairness=fairness,
        problems=[
            *false_claims,
            *(verdict.problems if verdict.status == "broken" or not false_claims else []),
        ],
        notes=notes,
        pipeline=claimed.pipeline if spec is None else spec.to_document(),
        input={"digest": digest(instance), "options": plain(instance.reading)},
    )


def _bundles(instance: Instance, claimed: Result) -> tuple[Allocation, list[str]]:
    problems = []
    names = {agent.name for agent in instance.agents}
    held: dict[str, tuple[int, ...]] = {}
    for agent in claimed.agents:
        if agent.name not in names or agent.name in held:
            problems.append(
                f"the result lists {quoted(agent.name)}, "
                + ("twice" if agent.name in held else "who is unknown")
            )
        problems += [
            f"{quoted(agent.name)} holds {quoted(good)}, which is not in the instance"
            for good in agent.bundle
            if good not in instance.positions
        ]
        held[agent.name] = tuple(
            instance.positions[good] for good in agent.bundle if good in instance.positions
        )
    problems += [
        f"the result leaves out {quoted(agent.name)}" for agent in instance.agents if agent.name not in held
    ]
    return tuple(held.get(agent.name, ()) for agent in instance.agents), problems


def _false_witnesses(book: ShareBook, claims: Mapping[int, AgentResult]) -> list[str]:
    """Check each stated partition. One that holds spares the solvers from finding it again."""
    instance, problems = book.instance, []
    supply = instance.supply(book.bundles)
    for at, claim in claims.items():
        if claim.share.partition is None:
            continue
        oracle = instance.oracles[at]
        bundles = [
            [instance.positions.get(str(good), -1) for good in bundle] for bundle in claim.share.partition
        ]
        fault = Partition.of(bundles).fault(supply, book.bundles)
        if not fault:
            # A result lists the goods that count first, which is what makes a huge bundle checkable.
            partition = Partition.of(b if oracle.can_value(len(b)) else b[: oracle.capacity] for b in bundles)
            if partition.least_value(oracle) < claim.share.lower:
                fault = f"does not reach the stated share of {exact_text(claim.share.lower)}"
            else:
                book.offer(at, partition)
        if fault:
            problems.append(f"the partition for {quoted(claim.name)} {fault}")
    return problems


def _false_shares(book: ShareBook, claims: Mapping[int, AgentResult]) -> Iterator[str]:
    for at, claim in claims.items():
        found, stated = book.bounds[at], claim.share
        if stated.upper < max(found.lower, stated.lower) or stated.lower > found.upper:
            yield (
                f"the share of {quoted(claim.name)} is {_interval(found.lower, found.upper)}, "
                f"not {_interval(stated.lower, stated.upper)} as stated"
            )


def _interval(lower: Fraction, upper: Fraction) -> str:
    return exact_text(lower) if lower == upper else f"from {exact_text(lower)} to {exact_text(upper)}"


def _false_totals(instance: Instance, claimed: Result, verdict: Verdict) -> Iterator[str]:
    if claimed.input.get("digest") not in (None, digest(instance)):
        yield "the result was made for another instance: the digests differ"
    stated = claimed.values
    for agent, value in zip(instance.agents, verdict.values, strict=True):
        if stated.get(agent.name, value) != value:
            yield f"{quoted(agent.name)} gets {exact_text(value)}, not {exact_text(stated[agent.name])} as stated"
    for key in ("total", "per_good", "cost"):
        found, said = getattr(verdict.copies, key), getattr(claimed.copies, key)
        if found != said:
            yield f"the copies' {key} is {exact_text(found)}, not {exact_text(said)} as stated"
    if verdict.copies.goods != claimed.copies.goods:
        yield "the copied goods are not those stated"
    if sorted(verdict.unallocated) != sorted(claimed.unallocated):
        yield "the unallocated goods are not those stated"
    ratio = min((agent.ratio for agent in claimed.agents if agent.ratio is not None), default=Fraction(1))
    if ratio != claimed.ratio:
        yield f"the result's values and shares give the ratio {ratio}, not {claimed.ratio} as stated"
    beaten = (claimed.copies.lower_bound or 0) > verdict.copies.total or (
        claimed.copies.cost_lower_bound or 0
    ) > verdict.copies.cost
    if beaten and claimed.status == "proven":
        yield "the stated lower bound is above the result's own copies"
