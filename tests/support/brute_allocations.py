"""Optimal allocations by trying them all. It uses nothing of evenhand."""

import itertools
from collections import Counter
from fractions import Fraction

from support.brute_shares import brute_share, within_capacity
from support.random_valuations import CLASSES, random_agent, value_function


def subsets(goods, most=None):
    sizes = range(min(goods, goods if most is None else most) + 1)
    return [frozenset(chosen) for size in sizes for chosen in itertools.combinations(range(goods), size)]


def contested_instance(rng, costs=False, supplies=False):
    """A small instance in which copies are often needed: agents want few sets, which overlap."""
    agents = rng.choice([2, 2, 3])
    names = [f"g{at}" for at in range(rng.randint(4, 6) + (agents == 2))]
    goods = [
        {"name": name, "supply": rng.choice([0, 1, 1, 1, 1, 1, 2, 5]) if supplies else 1} for name in names
    ]
    goods[0]["supply"] = 3 if sum(min(good["supply"], 3) for good in goods) < agents else goods[0]["supply"]
    for good in goods if costs else ():
        good["copy_cost"] = rng.choice(["never", "never", 0, 1, 2, 7, "2.5"])
    entries = []
    for agent in range(agents):
        units = [
            good["name"] for good in rng.sample(goods, len(goods)) for _ in range(min(good["supply"], agents))
        ]
        parts, kind = (
            [units[at::agents] for at in range(agents)],
            rng.choice(["xos", "xos", "bids", "bids", None]),
        )
        if kind == "xos":
            entry = {"valuation": kind, "clauses": [dict.fromkeys(part, 60 // len(part)) for part in parts]}
        elif kind == "bids":
            entry = {
                "valuation": kind,
                "bids": [{"goods": part, "value": rng.randint(4, 6)} for part in parts],
            }
        else:
            entry = random_agent(rng, rng.choice(CLASSES), names)
        entries.append(
            entry | {"name": f"a{agent}", "capacity": rng.choice([None, None, 2, 3]) if supplies else None}
        )
    return {"goods": goods, "agents": entries}


class Brute:
    def __init__(self, document, per_good=None):
        self.goods, self.agents, self.per_good = document["goods"], document["agents"], per_good
        self.names = [good["name"] for good in self.goods]
        self.supply = [good.get("supply", 1) for good in self.goods]
        plain = [value_function(agent, self.names) for agent in self.agents]
        self.capacities = [agent.get("capacity") for agent in self.agents]
        self.values = list(map(within_capacity, plain, self.capacities))
        self.shares = [
            brute_share(value, self.supply, len(self.agents), capacity)
            for value, capacity in zip(plain, self.capacities, strict=True)
        ]

    def bundles_of(self, result):
        return [frozenset(map(self.names.index, agent.bundle)) for agent in result.agents]

    def spending(self, bundles):
        """The cost and the number of copies, or None if they are not allowed."""
        cost = count = 0
        for good, holders in Counter(good for bundle in bundles for good in bundle).items():
            copies, price = holders - self.supply[good], self.goods[good].get("copy_cost", 1)
            if copies > 0:
                if price == "never" or (self.per_good is not None and copies > self.per_good):
                    return None
                cost, count = cost + copies * Fraction(price), count + copies
        return cost, count

    def ratio(self, bundles):
        rows = zip(self.values, bundles, self.shares, strict=True)
        return min((Fraction(value(bundle)) / share for value, bundle, share in rows if share), default=1)

    def outcomes(self):
        """The ratio, cost and copies of every allowed allocation in which no good is idle."""
        choices = [
            [
                bundle
                for bundle in subsets(len(self.goods), capacity)
                if all(value(bundle - {good}) < value(bundle) for good in bundle) and (share or not bundle)
            ]
            for value, capacity, share in zip(self.values, self.capacities, self.shares, strict=True)
        ]
        spent = ((bundles, self.spending(bundles)) for bundles in itertools.product(*choices))
        return {(self.ratio(bundles), *spending) for bundles, spending in spent if spending}
