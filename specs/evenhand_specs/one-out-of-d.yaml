name: one-out-of-d
description: Every share for 4 ceil(n/3) bundles, with no copy.
out_of: 4 * ceil(n / 3)
transform: [ordered]
finish: {use: bagfill-pairs, multiple: 3}
improve: [leftovers]
promise: {copies: 0, per_good: 0}
