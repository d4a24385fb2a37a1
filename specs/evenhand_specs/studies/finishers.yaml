name: finishers
description: Every finisher, in the built-in spec that it was made for, on the same instances.
base: match-n-fill
variants:
  - match-n-fill
  - bagfill-copies
  - ordinal-copies
  - additive-best
  - random-bundles
  - derandomized-bundles
  - fewest-copies
  - six-sevenths
  - three-quarters
  - best-ratio
instances:
  - {family: planted, shapes: 2, agents: [3, 4, 5, 6], goods: 4 * n, seeds: 10}
  - {family: correlated, agents: [3, 4, 5, 6], goods: 3 * n, seeds: 10}
