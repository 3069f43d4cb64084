# Amounts that are mostly zero and have long tails.
name: survey-tax
steps:
  copies:
    method: synth.cart
    data: survey.csv
    recipe: tax
    money: [wage, dividends]
    topCode: { age: 85 }
    derived:
      income: wage + dividends
