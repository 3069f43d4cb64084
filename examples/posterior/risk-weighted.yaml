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
    scale: 0.7
    copies: 3
    epsilon: 15
    alternatives: [{ scale: 1 }, { scale: 0.5, shift: -0.1 }]
