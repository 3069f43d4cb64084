# Incomes redrawn from a model that gives less weight to the records that are easiest to match.
name: incomes
steps:
  incomes:
    method: synth.weighted
    data: survey.csv
    formula: income ~ age + sex + region
    drop: [stratum, psu, weight, rent]
    maxMeanRisk: 0.3
    maxComponents: 3
    warmup: 150
    draws: 150
