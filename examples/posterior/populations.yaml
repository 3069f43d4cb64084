# Synthetic populations from a weighted survey, with a model for each region and the missing rents imputed.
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
    copies: 3
    imputations: 2
    maxComponents: 3
    warmup: 100
    draws: 40
