# Estimates how many people are unique on four columns, then generalises those columns until every
# record shares them with four others. The other columns are published as they are.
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
