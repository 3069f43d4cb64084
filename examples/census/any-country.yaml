# A census outside the United States: the plan file gives its attributes, geography and budget.
name: islands
steps:
  noisy:
    method: census.measure
    persons: persons.csv
    units: units.csv
    plan: plan.yaml
  counts:
    method: census.denoise
    measurements: { from: noisy }
    estimator: informed
  accuracy:
    method: census.evaluate
    truth: persons.csv
    estimate: { from: counts }
  margins:
    method: census.intervals
    counts: { from: counts }
    levels: [municipality, district]
    queries: [total, language]
    truth: persons.csv
