# Counts, sums and means of made-up households. Income is in thousands.
name: household-estimates
steps:
  counts:
    method: dp.mean
    data: households.csv
    statistic: count
    by: [region, tenure]
    categories: { region: [north, east, south], tenure: [owner, tenant] }
    noise: truncated # never further from the truth than a known bound
    epsilon: 0.5
    delta: 1e-7
  rent:
    method: dp.mean
    data: households.csv
    value: rent
    bounds: { rent: [0, 30] }
    where: tenure == 'tenant'
    rho: 0.02
  income:
    method: dp.mean
    data: households.csv
    value: income
    weights: weight
    population: 940000
    bounds: { income: [0, 120], weight: [50, 400] }
    discrepancy: estimate
    rho: 0.05
