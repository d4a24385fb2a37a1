name: random-bundles
description: Every full share for any valuation, with at most m/e copies, by a random draw.
finish: {use: random-bundles, beta: 10}
improve: [spare-copies, leftovers]
promise: {copies: m / e, per_good: auto}
