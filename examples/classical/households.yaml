# Households with a rare language change districts within their region, and tenure is recoded for a whole household at once.
# Take out "linked", "group" or "renumber", and the step says what then undoes its mask.
# Then open OUT/confidential/file/report.html.
name: households
steps:
  swapped:
    method: mask.swap
    data: households.csv
    columns: { district: { linked: [density] } }
    strata: [region]
    group: household
    targeted: { keys: [language], k: 3 }
    share: 0.1
    shuffle: true
    renumber: true
    audience: confidential
  file:
    method: mask.pram
    data: { from: swapped }
    columns: [tenure]
    strata: [dwelling]
    group: household
    drop: [household]
    shuffle: true
    ifUndone: withhold
