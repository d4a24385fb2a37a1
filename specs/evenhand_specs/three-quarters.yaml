name: three-quarters
description: 3/4 of every share, with no copy.
alpha: 3/4
transform: [ordered]
reduce: [{use: R, k: [0, 1, 2]}, outer-pair]
finish: bagfill-pairs
improve: [leftovers]
promise: {copies: 0, per_good: 0}
