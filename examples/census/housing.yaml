# A trial on published summary files: their occupied and vacant homes, under the 2020 housing plan.
name: housing
steps:
  published:
    method: census.import
    files: summary
  noisy:
    method: census.measure
    persons: { from: published, file: occupancy.csv }
    units: { from: published, file: housing.csv }
    plan: us-2020-pl94-units
  counts:
    method: census.denoise
    measurements: { from: noisy }
  accuracy:
    method: census.evaluate
    truth: { from: published, file: occupancy.csv }
    estimate: { from: counts }
