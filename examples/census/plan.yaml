# A made-up country with three levels below the nation. docs/census-plans.md explains each field.
name: islands-2031
rho: 1/2
attributes:
  - { name: dwelling, values: [private, collective] }
  - { name: age, values: [child, youth, adult, senior] }
  - { name: sex, values: [female, male] }
  - { name: language, values: [north, south, coastal, highland, other] }
groupings:
  working_age: { attribute: age, groups: [[child, senior], [youth, adult]] }
levels:
  - { name: nation, width: 0, share: 1, queries: { detailed: 1 } }
  - { name: region, width: 1, share: 2, queries: { language: 1, detailed: 2 } }
  - name: municipality
    width: 3
    share: 3
    queries: { total: 2, language: 1, working_age * sex: 1, detailed: 2 }
  - { name: district, width: 5, share: 4, queries: { total: 1, language: 1, detailed: 3 } }
units: { attribute: dwelling, min: [0, 5], max: [20, 2000] }
structuralZeros:
  - { dwelling: collective, age: child }
exactTotals: { level: region }
rounding: [dwelling, language]
dissimilarity:
  north-south: [{ language: north }, { language: south }]
