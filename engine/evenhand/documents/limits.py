"""How large an input may be. Each limit is far above real use, and is checked before the memory is spent."""

from __future__ import annotations

from evenhand.errors import InputError

MOST_BYTES = 250_000_000
MOST_AGENTS = 100_000
MOST_GOODS = 1_000_000

MOST_CELLS = 40_000_000
"""Cells of a table, values of a YAML or JSON document, and agents times goods."""

MOST_COLLECTIONS = 5_000_000
"""Lists and mappings of a JSON document."""

MOST_ALIASED = 25_000_000
"""Values that YAML aliases may stand for in all."""

MOST_MERGED = 2_000_000
"""Keys that YAML's `<<` may copy in all."""

DEEPEST = 64
"""Levels of nesting."""


def check_cells(count: int) -> None:
    if count > MOST_CELLS:
        raise InputError(f"the values are over the limit of {MOST_CELLS:,} cells")


def check_size(agents: int, goods: int) -> None:
    for what, count, most in (("agents", agents, MOST_AGENTS), ("goods", goods, MOST_GOODS)):
        if count > most:
            raise InputError(f"the number of {what} is over the limit of {most:,}")
    if agents * goods > MOST_CELLS:
        raise InputError(f"{agents:,} agents by {goods:,} goods is over the limit of {MOST_CELLS:,} cells")
