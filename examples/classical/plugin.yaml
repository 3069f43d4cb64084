# One file with incomes drawn from a regression, and the exact intervals that allow for it.
# Then try: lustrum analyze OUT/public 'log(income) ~ age + hours'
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
