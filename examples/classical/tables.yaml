# Tables with cell key noise, a table adjusted to add up with no small count, and an analyst's
# intervals for counts that were published with noise.
name: tables
steps:
  census:
    method: table.cellkey
    data: people.csv
    id: id
    sums: [income]
    sumKinds: { income: count }
    tables:
      jobs: [district, job]
      households: [district, married, owner]
  grouped:
    method: table.cellkey
    data: people.csv
    id: id
    hierarchies:
      job: { employed: [clerk, trades, manager, farmer], inactive: [student] }
    tables:
      work: [job, age]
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
