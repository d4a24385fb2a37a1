description: "Every share is 1000."
goods: [g1, g2, g3, g4, g5, g6, g7, g8]
agents:
  - name: a1
    values: {g1: 927, g2: 834, g3: 460, g4: 267, g5: 215, g6: 166, g7: 73, g8: 58}
    partition: [[g7, g1], [g4, g5, g8, g3], [g2, g6]]
  - name: a2
    values: {g1: 675, g2: 535, g3: 500, g4: 465, g5: 366, g6: 259, g7: 134, g8: 66}
    partition: [[g2, g4], [g5, g3, g7], [g1, g8, g6]]
  - name: a3
    values: {g1: 822, g2: 541, g3: 439, g4: 332, g5: 262, g6: 229, g7: 197, g8: 178}
    partition: [[g1, g8], [g4, g6, g3], [g7, g5, g2]]
