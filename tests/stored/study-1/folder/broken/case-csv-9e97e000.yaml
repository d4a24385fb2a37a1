goods: [g1, g2, g3, g4, g5, g6, g7, g8]
agents:
  - name: a1
    values: {g1: 2, g2: 2, g3: 1, g4: 1, g5: 1, g6: 1, g7: 1, g8: 1}
  - name: a2
    values: {g1: 2, g2: 2, g3: 1, g4: 1, g5: 1, g6: 1, g7: 1, g8: 1}
  - name: a3
    values: {g1: 2, g2: 2, g3: 1, g4: 1, g5: 1, g6: 1, g7: 1, g8: 1}
  - name: a4
    values: {g1: 2, g2: 2, g3: 1, g4: 1, g5: 1, g6: 1, g7: 1, g8: 1}
  - name: a5
    values: {g1: 2, g2: 2, g3: 1, g4: 1, g5: 1, g6: 1, g7: 1, g8: 1}
