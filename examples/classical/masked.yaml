# Four masks in a chain, of which only the last publishes, and the analyst's correction for two of them.
# Then try: lustrum analyze OUT/public 'owner ~ married + sex'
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
  ownership:
    method: infer.pram
    data: { from: file }
    formula: owner ~ married + sex
  earnings:
    method: infer.multiplied
    data: { from: file }
    formula: log(income) ~ age
  age:
    method: infer.simex
    data: { from: file }
    formula: age ~ log(income)
  incomes:
    method: infer.deconvolve
    data: { from: file }
    column: income
    below: [20000]
    draws: 100
