# From a Noisy Measurement File to the redistricting tables and their margins of error.
name: redistricting
steps:
  population:
    method: census.simulate
    blocks: 200
    seed: 1
  noisy:
    method: census.measure
    persons: { from: population }
    units: { from: population }
    layout: nmf
    bypass: true
  counts:
    method: census.denoise
    measurements: { from: noisy }
    mdf: true
  tables:
    method: census.tabulate
    counts: { from: counts }
    levels: [county, tract]
    districts: districts.csv # it assigns only six blocks, so the run names the rest
  margins:
    method: census.intervals
    counts: { from: counts }
    levels: [tract, block]
    replicates: 10
    truth: { from: population }
