name: alpha-six-sevenths
description: How far past 6/7 do n/2 copies reach?
base: six-sevenths
vary:
  alpha: [6/7, 0.9, 0.95, 0.975, 1, 1.025]
instances:
  - {family: planted, shapes: 2, identical: true, agents: [3, 4, 5, 6, 7, 8], goods: 5 * n, seeds: 25}
  - {family: planted, shapes: 3, agents: [3, 4, 5, 6, 7, 8], goods: 4 * n, seeds: 25}
  - {files: "hard/six-sevenths-*.csv"}  # found by evenhand falsify
