"""The share by trying every partition. It uses nothing of evenhand."""

import functools
import itertools


def within_capacity(value, capacity):
    """The valuation of an agent who keeps the best `capacity` goods of a set."""

    @functools.cache
    def worth(goods):
        if capacity is None or len(goods) <= capacity:
            return value(goods)
        return max(value(frozenset(part)) for part in itertools.combinations(goods, capacity))

    return worth


def brute_share(value, supply, bundles, capacity=None):
    """`value` takes a frozenset of indices and is monotone. Good i has `supply[i]` units."""
    worth = within_capacity(value, capacity)
    partitions = {((),) * bundles}
    for good, units in enumerate(supply):
        partitions = {
            tuple(sorted((*bundle, good) if at in holders else bundle for at, bundle in enumerate(partition)))
            for partition in partitions
            for holders in itertools.combinations(range(bundles), min(units, bundles))
        }
    return max(min(worth(frozenset(bundle)) for bundle in partition) for partition in partitions)
