# Five copies with ages and hours drawn from regressions, and an analyst's model pooled over them.
name: regression-copies
steps:
  copies:
    method: synth.regression
    data: people.csv
    columns: [age, hours]
    drop: [id]
  hours:
    method: infer.pool
    data: { from: copies }
    rule: partial
    formula: hours ~ age + job
    test: [job]
