# From one row a person to tables by single years of age.
name: mainland
steps:
  noisy:
    method: census.measure
    persons: residents.csv
    units: homes.csv
    plan: years.plan.yaml
  counts:
    method: census.denoise
    measurements: { from: noisy }
    records: true
  tables:
    method: census.tabulate
    counts: { from: counts }
    tables: [sex * age, band * marital]
    levels: [nation, region, town]
    districts: wards.csv
