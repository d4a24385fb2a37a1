name: four-fifths
description: 4/5 of every share, with at most n/3 goods copied once each.
extends: six-sevenths
alpha: 4/5
reduce: [R, T]
promise: {copies: n // 3, per_good: 1}
