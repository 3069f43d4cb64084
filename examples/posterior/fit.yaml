# A logistic model of smoking in a stratified cluster sample, fitted in four subsets, with design-based intervals.
name: smoking
steps:
  smoking:
    method: posterior.fit
    data: survey.csv
    formula: smoker ~ age + sex + factor(region)
    family: binomial
    domain: age >= 20
    weights: weight
    strata: stratum
    clusters: psu
    subsets: 4
