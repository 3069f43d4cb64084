# Five fully synthetic copies, published only if they are close enough and safe enough.
name: survey-full
steps:
  copies:
    method: synth.cart
    data: survey.csv
    read: &read
      missing: { hours: [-8] }
    copies: 5
    holdout: 0.2
    rules:
      - { if: age < 16, then: wage == 0 }
    derived:
      income: wage + dividends
    smoothing: { wage: kernel, dividends: tail }
  utility:
    method: utility.compare
    real: survey.csv
    read: *read
    protected: { from: copies }
    formula: log(wage) ~ age + sex + education
    thresholds: { twoWayMean: 0.15 }
  risk:
    method: risk.match
    real: survey.csv
    read: *read
    protected: { from: copies }
    keys: [district, sex, age]
    sensitive: [wage, education]
    thresholds: { replicatedUniqueShare: 0.05 }
