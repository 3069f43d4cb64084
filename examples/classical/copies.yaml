# node examples/classical/make-data.js && lustrum run examples/classical/copies.yaml --out copies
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
