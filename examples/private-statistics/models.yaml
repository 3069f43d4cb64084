# Regression, a test, model choice and principal components on made-up households.
name: household-models
steps:
  bounded:
    method: dp.regression
    data: households.csv
    formula: cbind(spending, rent) ~ income + size + region
    categories: { region: [north, east, south] }
    bounds: { spending: [0, 100], rent: [0, 30], income: [0, 120], size: [1, 5] }
    rho: 2
  unbounded:
    method: dp.regression
    estimator: tukey
    data: households.csv
    formula: spending ~ income + size
    groups: 400
    epsilon: 3
    delta: 1e-6
  significance:
    method: dp.test
    data: households.csv
    formula: spending ~ income + size + age
    terms: [size, age]
    epsilon: 2
  choice:
    method: dp.select
    data: households.csv
    formula: I(spending - 45) ~ income + age + x
    bounds: { I(spending - 45): [-40, 40], income: [0, 120], age: [20, 80], x: [0, 10000] }
    radius: 50
    epsilon: 2
  components:
    method: dp.pca
    data: households.csv
    columns: [income, spending, rent, age]
    bounds: { income: [0, 120], spending: [0, 100], rent: [0, 30], age: [20, 80] }
    rho: 0.5
