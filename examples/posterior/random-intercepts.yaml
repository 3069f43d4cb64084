# A Poisson model of visits to a doctor, with an intercept for each sampled area.
name: visits
steps:
  visits:
    method: posterior.fit
    data: survey.csv
    formula: visits ~ age + log(income) + (1 | stratum:psu)
    family: poisson
    weights: weight
    strata: stratum
    clusters: psu
    chains: 2
    draws: 500
