# Monthly counts of employees by industry, with the missing production counts imputed.
name: employment
steps:
  employment:
    method: posterior.panel
    data: panel.csv
    responses: [employees, production]
    unit: establishment
    time: month
    industry: industry
    size: lagged
    weights: weight
    subsets: 2
