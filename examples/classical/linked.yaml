# Regresses income from one file on hours from another. The files share no identifier, so the links
# are sampled with the coefficients. The true slope is 0.04.
name: linked-regression
steps:
  earnings:
    method: infer.linked
    data: tax-returns.csv
    other: job-survey.csv
    formula: log(income) ~ hours + born
    keys: { surname: name, born: { within: 1 }, sex: exact }
