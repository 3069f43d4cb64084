# node examples/classical/make-data.js && lustrum run examples/classical/masked.yaml --out masked
# lustrum analyze masked/public 'owner ~ married + sex'
name: masked-file
steps:
  capped:
    method: mask.topcode
    data: people.csv
    columns:
      hours: { subgroups: { minGap: 10 } }
    audience: confidential
  swapped:
    method: mask.swap
    data: { from: capped }
    columns: [district]
    strata: [sex]
    audience: confidential
  noisy:
    method: mask.multiply
    data: { from: swapped }
    columns: [income]
    audience: confidential
  file:
    method: mask.pram
    data: { from: noisy }
    columns: [married]
    keys: [sex, job]
    drop: [id]
  attack:
    method: risk.linkage
    protected: { from: file }
    external: people.csv
    keys: { district: exact, age: exact, sex: exact, job: exact, income: { share: 0.25 } }
    paired: true
  ownership:
    method: infer.pram
    data: { from: file }
    formula: owner ~ married + sex
  earnings:
    method: infer.multiplied
    data: { from: file }
    formula: log(income) ~ age
  wealth:
    method: infer.simex
    data: { from: file }
    formula: age ~ log(income)
