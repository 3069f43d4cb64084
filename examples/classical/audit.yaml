# A masked file that is published only if it is useful enough and withstands two attacks.
# Lower "spread" to 0.1 to see the release withheld.
name: audited-file
steps:
  noisy:
    method: mask.multiply
    data: people.csv
    columns: [income]
    spread: 0.5
    drop: [id, district, hours]
    audience: confidential
  file:
    method: mask.pram
    data: { from: noisy }
    columns: [job, married]
    retention: 0.85
  utility:
    method: utility.compare
    real: people.csv
    protected: { from: file }
    formula: log(income) ~ age + sex
    thresholds: { twoWayMean: 0.1 }
  matching:
    method: risk.match
    real: people.csv
    protected: { from: file }
    keys: [age, sex, job, married]
    sensitive: [income, owner]
    thresholds: { trueMatchRate: 0.05 }
  linkage:
    method: risk.linkage
    protected: { from: file }
    external: people.csv # the attacker holds the true values of the keys
    keys: { sex: exact, job: exact, married: exact, income: { share: 0.25 } }
    paired: true
    thresholds: { reidentified: 0.03 }
