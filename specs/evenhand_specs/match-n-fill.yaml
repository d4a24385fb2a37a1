name: match-n-fill
description: Every full share, with at most n - 2 goods copied once each.
finish: {use: match-n-fill, fill: bagfill-copies}
improve: [leftovers]
promise:
  copies: max(0, n - 2)
  per_good: 1
