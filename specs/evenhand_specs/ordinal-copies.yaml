name: ordinal-copies
description: Every full share, with about m/3 goods copied once each.
finish: {use: ordinal-copies, inner: one-out-of-d, fallback: match-n-fill}
improve: [leftovers]
promise: {copies: auto, per_good: 1}
