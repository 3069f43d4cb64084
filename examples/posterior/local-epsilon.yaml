# Incomes redrawn from a model that gives less weight to unlikely records, within a local epsilon.
name: incomes-local
steps:
  incomes:
    method: synth.weighted
    data: survey.csv
    formula: income ~ age + sex + region
    drop: [stratum, psu, weight, rent]
    family: gaussian
    transform: log
    risk: likelihood
    weightScale: 0.7
    copies: 3
    maxLocalEpsilon: 15
    alternatives: [{ weightScale: 1 }, { weightScale: 0.5, weightShift: -0.1 }]
