name: derandomized-bundles
description: Every full share for any valuation, with at most m (1 - 1/n)^n copies, for certain.
finish: derandomized-bundles
improve: [spare-copies, leftovers]
promise: {copies: auto, per_good: n - 1}
