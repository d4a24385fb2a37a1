name: additive-best
description: Every full share, with the lesser of n - 2 and about m/3 goods copied once each.
finish: {use: best-of, specs: [match-n-fill, ordinal-copies]}
improve: [leftovers]
promise: {copies: auto, per_good: 1}
