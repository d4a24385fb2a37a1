agents:
  - {name: Cy, valuation: budget-additive, budget: 6, values: {piano: 5, car: 5, ticket: 2}}
  - {name: Di, valuation: coverage, covers: {piano: [music], ticket: [music, fun], car: [fun]}, weights: {music: 3, fun: 1}}
  - {name: Flo, valuation: bids, bids: [{goods: [car, ticket], value: 9}]}
