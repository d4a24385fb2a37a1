"""Small answers of every kind, for the tests of reports."""

import functools
import random
from fractions import Fraction

import attrs

import evenhand
from evenhand.model.result import Point

ESTATE = {
    "Ada": {"piano": 90, "car": 60, "painting": 25, "watch": 12, "sofa": 8},
    "Ben": {"piano": 30, "car": 95, "painting": 40, "watch": 25, "sofa": 15},
    "Cleo": {"piano": 50, "car": 70, "painting": 65, "watch": 8, "sofa": 12},
}

HOSTILE = [
    "<script>document.title='run'</script>",
    '"><img src=missing.png onerror="document.title=\'run\'">',
    "</style></svg><!--",
    "{{ 7 * 7 }} [bold red]x[/] :smile: $a$ &amp;",
    "=1+1",
    "@SUM(A1)",
    "{=1+1}",
    "a;-2+3",
    "mailto:ada",
    "<r><t>markup</t></r>",
    "\x1b[2J\x07\x9b\rover",
    "\u202edesrever",
    "007",
    "W" * 300,
]

CURVE = evenhand.Tradeoff(
    [
        Point(0, Fraction(7, 9), True, {}),
        Point(1, Fraction(39, 40), False, {"piano": 1}),
        Point(2, Fraction(21, 20), True, {"car": 2}),
    ],
    "With 2 copies, everyone gets their full share.",
)


def divide(data=ESTATE, spec="match-n-fill", **options):
    return evenhand.allocate(data, spec, **options)


def random_values(agents, goods, seed=0, most=1000):
    draw = random.Random(seed)
    return {f"person {a}": {f"good {g}": draw.randint(1, most) for g in range(goods)} for a in range(agents)}


def hostile_values():
    """Every hostile name is an agent and a good."""
    return {name: dict.fromkeys(HOSTILE, 1) for name in HOSTILE}


def handed_out(bundles, data=ESTATE, **spec):
    """The verified result of a finisher that gives these bundles, fair or not."""

    @attrs.frozen
    class Fixed(evenhand.Finisher):
        name = "fixed"

        def finish(self, state):
            agents, positions = state.instance.agents, state.instance.positions
            return [
                evenhand.Award(at, [positions[good] for good in bundles[agents[at].name]])
                for at in state.agents
            ]

    return divide(data, {"name": "by-hand", "finish": "fixed", **spec}, plugins=[Fixed])


def with_copy():
    """Ada and Ben both hold the car, and nobody the sofa."""
    return handed_out({"Ada": ["car"], "Ben": ["car", "watch"], "Cleo": ["piano", "painting"]})


@functools.cache
def crowd():
    """700 agents, whose shares are not all known exactly."""
    return divide(random_values(700, 15), "derandomized-bundles", supply=150, overrides={"shares": "bounds"})
