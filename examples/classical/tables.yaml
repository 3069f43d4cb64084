# node examples/classical/make-data.js && lustrum run examples/classical/tables.yaml --out tables
name: tables
steps:
  census:
    method: table.cellkey
    data: people.csv
    id: id
    sums: [income]
    tables:
      jobs: [district, job]
      households: [district, married, owner]
  additive:
    method: table.adjust
    data: people.csv
    by: [district, job, sex]
    minCount: 5
  small-areas:
    method: infer.counts
    data: noisy-counts.csv
    noise: { law: laplace, scale: 2 }
    by: district
    total: residents
    queries:
      working: job != 'student'
