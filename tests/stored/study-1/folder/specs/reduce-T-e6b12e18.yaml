name: reduce=[T]
description: ''
alpha: 4/5
out_of: n
shares: auto
transform: [ordered]
reduce: [T]
finish: bagfill-round-robin
improve: []
promise: {copies: n // 3, per_good: 1}
