"""Seeded random agents of every class, and what their entries mean, worked out without evenhand."""

from fractions import Fraction

CLASSES = ("additive", "k-demand", "budget-additive", "coverage", "xos", "bids")


def random_agent(rng, kind, goods, name="Ada", top=9):
    """An agent's entry in an instance, over the named `goods`, with whole numbers up to `top`."""

    def row(density=0.85):
        return {good: rng.randint(1, top) for good in goods if rng.random() < density}

    def some(items):
        return rng.sample(items, rng.randint(1, min(3, len(items))))

    if kind == "additive":
        fields = {"values": row()}
    elif kind == "k-demand":
        fields = {"k": rng.randint(1, 3), "values": row()}
    elif kind == "budget-additive":
        fields = {"budget": rng.randint(1, 3 * top), "values": row()}
    elif kind == "coverage":
        topics = [f"t{at}" for at in range(rng.randint(2, 7))]
        weights = {topic: rng.randint(0, top) for topic in topics}
        fields = {"covers": {good: some(topics) for good in goods}, "weights": weights}
    elif kind == "xos":
        fields = {"clauses": [row(0.6) for _ in range(rng.randint(1, 4))]}
    else:
        wanted = [some(list(goods)) for _ in range(rng.randint(1, 3 * len(goods)))]
        fields = {"bids": [{"goods": bundle, "value": rng.randint(0, top)} for bundle in wanted]}
    return {"name": name, "valuation": kind, **fields}


def value_function(entry, goods):
    """The entry's value for a set of indices into `goods`, whatever its capacity."""
    kind = entry.get("valuation", "additive")

    def ranked(row, held):
        return sorted((Fraction(str(row.get(good, 0))) for good in held), reverse=True)

    def value(indices):
        held = {goods[index] for index in indices}
        if kind == "coverage":
            topics = {topic for good in held for topic in entry["covers"].get(good, ())}
            return sum(ranked(entry["weights"], topics))
        if kind == "xos":
            return max((sum(ranked(clause, held)) for clause in entry["clauses"]), default=0)
        if kind == "bids":
            won = [bid["value"] for bid in entry["bids"] if held.issuperset(bid["goods"])]
            return Fraction(str(max(won, default=0)))
        total = sum(ranked(entry["values"], held)[: entry.get("k")])
        return min(total, Fraction(str(entry["budget"]))) if kind == "budget-additive" else total

    return value
