name: drop-a-rule
description: What do the rules R and S buy the 6/7 algorithm?
base: six-sevenths
vary:
  reduce: [[R, S], [R], [S], []]
instances:
  - {family: planted, shapes: 2, identical: true, agents: [3, 4, 5, 6, 7, 8], goods: 5 * n, seeds: 25}
  - {family: planted, shapes: 3, agents: [3, 4, 5, 6, 7, 8], goods: 4 * n, seeds: 25}
  - {files: "hard/six-sevenths-*.csv"}  # found by evenhand falsify
