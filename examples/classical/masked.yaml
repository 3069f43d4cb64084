# node examples/classical/make-data.js && lustrum run examples/classical/masked.yaml --out masked
# lustrum analyze masked/public 'owner ~ married + sex'
name: masked-file
steps:
  capped:
    method: mask.topcode
    data: people.csv
    columns:
      hours: { subgroups: { gap: 10 } }
    publish: false
  swapped:
    method: mask.swap
    data: { from: capped }
    columns: [district]
    strata: [sex]
    publish: false
  noisy:
    method: mask.multiply
    data: { from: swapped }
    columns: [income]
    publish: false
  file:
    method: mask.pram
    data: { from: noisy }
    columns: [married]
    keys: [sex, job]
    drop: [id]
  attack:
    method: risk.linkage
    release: { from: file }
    external: people.csv
    fields: { district: exact, age: exact, sex: exact, job: exact, income: { share: 0.25 } }
    sameOrder: true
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
