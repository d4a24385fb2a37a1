name: six-sevenths
description: 6/7 of every share, with at most n/2 goods copied once each.
alpha: 6/7
shares: auto
transform: [ordered]
reduce: [R, S]
finish: bagfill-round-robin
improve: [leftovers]
promise: {copies: n // 2, per_good: 1}
