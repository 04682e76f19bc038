levels:
  floor:
    vertices:
      - [0, 0, {name: west}]
      - [3, 0, {name: middle}]
      - [6, 0, {name: east}]
      - [3, 3, {name: north}]
      - [0, 3, {name: dock}]
      - [6, 3, {name: store}]
      - [3, -2, {name: bay}]
    lanes:
      - [0, 1, {is_bidirectional: true}]
      - [1, 2, {is_bidirectional: true}]
      - [1, 3, {is_bidirectional: true}]
      - [3, 4, {is_bidirectional: true}]
      - [3, 5, {is_bidirectional: true}]
      - [1, 6, {is_bidirectional: true}]
