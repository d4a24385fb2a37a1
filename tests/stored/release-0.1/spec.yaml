name: four-fifths
description: 4/5 of every share, with at most n/3 goods copied once each.
alpha: 4/5
out_of: n
shares: auto
transform: [ordered]
reduce:
- use: R
  k: [0, 1, 2]
- T
finish: bagfill-round-robin
improve: [leftovers]
promise: {copies: n // 3, per_good: 1}
# The spec four-fifths is in order.
