name: drop-rule-t
description: What do the rules R and T buy the 4/5 algorithm?
base: four-fifths
vary:
  reduce: [[R, T], [R], [T], []]
instances:
  - {family: planted, shapes: 2, identical: true, agents: [3, 4, 5, 6, 7, 8], goods: 5 * n, seeds: 25}
  - {family: planted, shapes: 3, agents: [3, 4, 5, 6, 7, 8], goods: 4 * n, seeds: 25}
  - {files: "hard/four-fifths-*.csv"}  # found by evenhand falsify
