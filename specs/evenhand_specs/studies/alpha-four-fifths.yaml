name: alpha-four-fifths
description: How far past 4/5 do n/3 copies reach?
base: four-fifths
vary:
  alpha: [4/5, 0.85, 0.9, 0.95, 0.975, 1]
instances:
  - {family: planted, shapes: 2, identical: true, agents: [3, 4, 5, 6, 7, 8], goods: 5 * n, seeds: 25}
  - {family: planted, shapes: 3, agents: [3, 4, 5, 6, 7, 8], goods: 4 * n, seeds: 25}
  - {files: "hard/four-fifths-*.csv"}  # found by evenhand falsify
