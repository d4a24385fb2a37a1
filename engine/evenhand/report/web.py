"""An answer as one web page to hand round."""

from __future__ import annotations

import base64
import hashlib
import importlib.resources
from fractions import Fraction

import attrs

from evenhand.model.result import AgentResult, Answer, Result, Shares, Status, Tradeoff
from evenhand.report import charts, evidence, plain, wording
from evenhand.report.page import render_page

_FEW = 12
"""Among more agents, a reader gets a box in which to type her name."""
_MANY = 40
"""Among more agents, the chart has no names, and the long lists come last."""


@attrs.frozen
class _Account:
    """What the page says about one agent."""

    agent: AgentResult
    standing: Status
    outcome: str
    reasoning: str
    own: evidence.Pile
    split: evidence.Split | None


def web_page(answer: Answer) -> str:
    if isinstance(answer, Result):
        return _result_page(answer)
    return _shares_page(answer) if isinstance(answer, Shares) else _tradeoff_page(answer)


def _result_page(result: Result) -> str:
    alpha, count = result.promise.alpha, len(result.agents)
    accounts = [
        _Account(
            agent,
            plain.standing(agent, alpha),
            plain.outcome(agent, alpha),
            plain.reasoning(agent.share, result.out_of),
            evidence.own_pile(agent),
            evidence.best_split(agent.share, count),
        )
        for agent in result.agents
    ]
    holders: dict[str, list[str]] = {}
    for agent in result.agents:
        for good in agent.bundle:
            holders.setdefault(good, []).append(agent.name)
    ratios = sorted(agent.ratio for agent in result.agents if agent.ratio is not None)
    axis = charts.Axis.of_ratios([Fraction(0), alpha, *ratios])
    return render_page(
        "result.html",
        result=result,
        headline=plain.headline(result),
        verdict=wording.verdict(result),
        promise=wording.promise_text(result),
        accounts=accounts,
        holders=holders,
        many=count > _MANY,
        ratios=ratios,
        axis=axis,
        skyline=charts.skyline(ratios, axis),
        **_listing([account.split for account in accounts]),
    )


def _shares_page(shares: Shares) -> str:
    splits = [evidence.best_split(share, len(shares.agents)) for share in shares.agents.values()]
    entries = [
        (name, share, plain.reasoning(share, shares.out_of), split)
        for (name, share), split in zip(shares.agents.items(), splits, strict=True)
    ]
    return render_page("shares.html", out_of=shares.out_of, entries=entries, **_listing(splits))


def _tradeoff_page(tradeoff: Tradeoff) -> str:
    ratios = {point.ratio for point in tradeoff.points}
    return render_page(
        "tradeoff.html",
        points=tradeoff.points,
        note=tradeoff.note,
        copies=charts.Axis.of_counts(max((point.copies for point in tradeoff.points), default=0)),
        axis=charts.Axis.of_ratios(ratios if len(ratios) > 1 else [Fraction(0), *ratios]),
    )


def _listing(splits: list[evidence.Split | None]) -> dict[str, object]:
    """What `listing.html` needs, for a page with an entry for each agent."""
    script = (importlib.resources.files("evenhand.report") / "templates" / "finder.js").read_text("utf-8")
    return {
        "finder": script if len(splits) > _FEW else None,
        "finder_digest": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "abridged": any(split.abridged for split in splits if split),
        "portion": charts.portion,
    }
