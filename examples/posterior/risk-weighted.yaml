# node examples/posterior/make-data.js && lustrum run examples/posterior/risk-weighted.yaml --out incomes
name: incomes
steps:
  by-match:
    method: synth.weighted
    data: survey.csv
    formula: income ~ age + sex + region
    drop: [stratum, psu, weight, rent]
    maxMeanRisk: 0.3
  by-likelihood:
    method: synth.weighted
    data: survey.csv
    formula: income ~ age + sex + region
    drop: [stratum, psu, weight, rent]
    risk: likelihood
    weightScale: 0.7
    copies: 3
    maxLocalEpsilon: 15
    alternatives: [{ weightScale: 1 }, { weightScale: 0.5, weightShift: -0.1 }]
