# One agent of each valuation class, dividing the contents of a shared studio.
goods:
  - piano
  - cello
  - amplifier
  - microphone
  - mixer
  - {name: practice room, supply: 4}
  - {name: locker, supply: 5}
  - {name: concert ticket, supply: 3, copy_cost: 40}
agents:
  - name: Ada
    values: {piano: 9, cello: 6, mixer: 2, practice room: 4, locker: 1, concert ticket: 3}
  - name: Ben
    valuation: k-demand
    k: 2
    values: {piano: 2, amplifier: 5, microphone: 4, practice room: 3, locker: 2, concert ticket: 1}
  - name: Cy
    valuation: budget-additive
    budget: 5
    values: {piano: 5, cello: 5, mixer: 4, practice room: 3, locker: 2, concert ticket: 3}
  - name: Di
    valuation: coverage
    covers:
      piano: [playing]
      cello: [playing]
      practice room: [playing, quiet]
      locker: [storage]
      concert ticket: [listening]
    weights: {playing: 4, quiet: 2, storage: 1, listening: 3}
  - name: Ed
    valuation: xos
    clauses:
      - {piano: 7, cello: 5, practice room: 3, locker: 1}
      - {amplifier: 3, microphone: 4, mixer: 4, concert ticket: 2}
  - name: Flo
    valuation: bids
    bids:
      - {goods: [amplifier, microphone], value: 9}
      - {goods: [cello, locker], value: 7}
      - {goods: [practice room, locker], value: 4}
      - {goods: [concert ticket], value: 2}
