# Real records, in which only high wages and the islanders' ages are replaced.
name: survey-partial
steps:
  copies:
    method: synth.cart
    data: survey.csv
    copies: 3
    where:
      wage: wage > 40000
      age: region == 'Islands'
    leaves: { minSize: 10 }
    smoothing: { wage: kernel }
    derived:
      income: wage + dividends
  utility:
    method: utility.compare
    real: survey.csv
    protected: { from: copies }
  risk:
    method: risk.match
    real: survey.csv
    protected: { from: copies }
    keys: [district, sex, age]
    sensitive: [wage]
