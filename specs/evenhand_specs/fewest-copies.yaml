name: fewest-copies
description: Every full share for any valuation, with the fewest copies found and a lower bound on them.
finish:
  use: fewest-copies
  start: {use: best-of, specs: [match-n-fill, ordinal-copies, derandomized-bundles]}
improve: [spare-copies, polish]
promise: {copies: auto, per_good: null}
