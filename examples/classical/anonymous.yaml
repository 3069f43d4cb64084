# node examples/classical/make-data.js && lustrum run examples/classical/anonymous.yaml --out anonymous
name: anonymous-file
steps:
  uniques:
    method: risk.uniques
    data: people.csv
    keys: [district, age, sex, job]
    population: 100000
  file:
    method: mask.kanonymity
    data: people.csv
    drop: [id]
    k: 5
    columns:
      age: { bands: [5, 10, 20] }
      district: { prefixes: [2] }
      sex: {}
      job:
        hierarchy:
          - [clerk, office]
          - [manager, office]
          - [trades, manual]
          - [farmer, manual]
          - [student, none]
