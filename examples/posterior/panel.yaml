# node examples/posterior/make-data.js && lustrum run examples/posterior/panel.yaml --out panel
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
