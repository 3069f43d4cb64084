# node examples/classical/make-data.js && lustrum run examples/classical/plugin.yaml --out plugin
# lustrum analyze plugin/public 'log(income) ~ age + hours'
name: one-synthetic-file
steps:
  file:
    method: synth.plugin
    data: people.csv
    formula: log(income) ~ age + hours
    drop: [id]
  earnings:
    method: infer.plugin
    data: { from: file }
    formula: log(income) ~ age + hours
    test: [age, hours]
