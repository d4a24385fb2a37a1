name: best-ratio
description: The best worst ratio found within the promised copies, which --max-copies sets.
alpha: auto
finish: best-ratio
improve: [polish]
promise: {copies: 0, per_good: null}
