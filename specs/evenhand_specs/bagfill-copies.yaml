name: bagfill-copies
description: Every full share, with at most n - 1 goods copied once each.
reduce: [single-goods]
finish: bagfill-copies
improve: [leftovers]
promise: {copies: n - 1, per_good: 1}
