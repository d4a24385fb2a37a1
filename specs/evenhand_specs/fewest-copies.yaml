name: fewest-copies
description: Every full share for any valuation, with the fewest copies found.
finish: {use: best-of, specs: [match-n-fill, ordinal-copies, derandomized-bundles]}
improve: [spare-copies, leftovers]
promise: {copies: auto}
