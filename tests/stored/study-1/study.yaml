# The folder beside this file was made with one seed, by the first release. Never make it afresh.
name: stored
base:
  alpha: 4/5
  transform: [ordered]
  reduce: [R, T]
  finish: bagfill-round-robin
  promise: {copies: n // 3, per_good: 1}
vary: {reduce: [[R, T], [T]]}
instances:
  - {files: case.csv}
  - {family: planted, shapes: 2, agents: [3], goods: [9], seeds: 2}
