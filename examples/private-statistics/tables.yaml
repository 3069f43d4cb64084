# Synthetic records, a table, a grid and a map of made-up households. Places are in metres.
name: household-tables
steps:
  synthetic:
    method: synth.lowdim
    data: households.csv
    columns: [income, spending, rent]
    bounds: { income: [0, 120], spending: [0, 100], rent: [0, 30] }
    epsilon: 3
  tenure:
    method: table.invariant
    data: households.csv
    by: [region, tenure]
    categories: { region: [north, east, south], tenure: [owner, tenant] }
    totals: [[region], [tenure]]
    epsilon: 1
  grid:
    method: table.grid
    data: households.csv
    bounds: { x: [0, 10000], y: [0, 8000] }
    cellSize: 500
    epsilon: 1
  map:
    method: table.map
    data: households.csv
    value: rent
    bounds: { x: [0, 10000], y: [0, 8000], rent: [5, 20] }
    bandwidth: 200
    pixelSize: 25
    minUnits: 3
