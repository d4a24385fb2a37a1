goods: [piano, car, {name: ticket, supply: 2, copy_cost: 40}, {name: watch, copy_cost: never}, sofa, lamp]
agents:
  - {name: Ada, values: {piano: 5, car: 3, watch: 0.1, sofa: 7/3}}
  - {name: Ben, valuation: k-demand, k: 2, values: {piano: 1, car: 4, ticket: 2}, capacity: 3}
  - {name: Cy, valuation: xos, clauses: [{piano: 4}, {car: 2, ticket: 3, lamp: 1}]}
