# Two products of one made-up census. The second has single years of age, sex and relationship,
# and adds up exactly to the first in every block.
name: second-product
steps:
  people:
    method: census.simulate
    plan: us-2020-dhc
    blocks: 60
    seed: 1
  noisy:
    method: census.measure
    persons: { from: people, file: redistricting-persons.csv }
    units: { from: people, file: redistricting-units.csv }
  counts:
    method: census.denoise
    measurements: { from: noisy }
  finer:
    method: census.measure
    persons: { from: people }
    units: { from: people }
    plan: us-2020-dhc
    extends: { from: counts }
  table:
    method: census.denoise
    measurements: { from: finer }
    estimator: informed
  accuracy:
    method: census.evaluate
    truth: { from: people }
    estimate: { from: table }
