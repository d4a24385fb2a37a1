name: fewest-copies
description: Every full share for any valuation, with the fewest copies found and a lower bound on them.
alpha: '1'
out_of: n
shares: auto
transform: []
reduce: []
finish:
  use: fewest-copies
  start:
    use: best-of
    specs:
    - name: match-n-fill
      description: Every full share, with at most n - 2 goods copied once each.
      alpha: '1'
      out_of: n
      shares: auto
      transform: []
      reduce: []
      finish: {use: match-n-fill, fill: bagfill-copies}
      improve: [leftovers]
      promise: {copies: 'max(0, n - 2)', per_good: 1}
    - name: ordinal-copies
      description: Every full share, with about m/3 goods copied once each.
      alpha: '1'
      out_of: n
      shares: auto
      transform: []
      reduce: []
      finish:
        use: ordinal-copies
        inner:
          name: one-out-of-d
          description: Every share for 4 ceil(n/3) bundles, with no copy.
          alpha: '1'
          out_of: 4 * ceil(n / 3)
          shares: auto
          transform: [ordered]
          reduce: []
          finish: {use: bagfill-pairs, multiple: 3}
          improve: [leftovers]
          promise: {copies: 0, per_good: 0}
        fallback:
          name: match-n-fill
          description: Every full share, with at most n - 2 goods copied once each.
          alpha: '1'
          out_of: n
          shares: auto
          transform: []
          reduce: []
          finish: {use: match-n-fill, fill: bagfill-copies}
          improve: [leftovers]
          promise: {copies: 'max(0, n - 2)', per_good: 1}
      improve: [leftovers]
      promise: {copies: auto, per_good: 1}
    - name: derandomized-bundles
      description: Every full share for any valuation, with at most m (1 - 1/n)^n copies, for certain.
      alpha: '1'
      out_of: n
      shares: auto
      transform: []
      reduce: []
      finish: derandomized-bundles
      improve: [spare-copies, leftovers]
      promise: {copies: auto, per_good: n - 1}
improve:
- spare-copies
- {use: polish, steps: null}
promise: {copies: auto, per_good: null}
# The spec fewest-copies is in order.
