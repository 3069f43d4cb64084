# node examples/posterior/make-data.js && lustrum run examples/posterior/fit.yaml --out fit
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
    subsets: 8
  visits:
    method: posterior.fit
    data: survey.csv
    formula: visits ~ age + log(income) + (1 | stratum:psu)
    family: poisson
    weights: weight
    strata: stratum
    clusters: psu
