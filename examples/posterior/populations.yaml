# node examples/posterior/make-data.js && lustrum run examples/posterior/populations.yaml --out populations
name: populations
steps:
  adults:
    method: synth.survey
    data: survey.csv
    columns: [sex, age, income, rent, smoker]
    weights: weight
    partition: region
    transforms: { income: log, rent: log }
    bounds: { age: [18, 100] }
