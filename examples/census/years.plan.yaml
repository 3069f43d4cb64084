# A made-up country that publishes single years of age.
name: mainland-2031
rho: 1
attributes:
  - { name: sex, values: [f, m] }
  - { name: age, values: { from: 0, to: 100 } }
  - { name: marital, values: [single, married, widowed] }
groupings:
  band:
    attribute: age
    values: [child, young, middle, older, oldest]
    groups:
      - [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]
      - [16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29]
      - [30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47, 48, 49]
      - [
          50,
          51,
          52,
          53,
          54,
          55,
          56,
          57,
          58,
          59,
          60,
          61,
          62,
          63,
          64,
          65,
          66,
          67,
          68,
          69,
          70,
          71,
          72,
          73,
          74,
        ]
      - [
          75,
          76,
          77,
          78,
          79,
          80,
          81,
          82,
          83,
          84,
          85,
          86,
          87,
          88,
          89,
          90,
          91,
          92,
          93,
          94,
          95,
          96,
          97,
          98,
          99,
          100,
        ]
levels:
  - { name: nation, width: 0, share: 1, queries: { detailed: 1 } }
  - { name: region, width: 1, share: 1, queries: { sex * age: 1, detailed: 1 } }
  - {
      name: town,
      width: 2,
      share: 3,
      queries: { total: 1, sex * age: 3, band * marital: 1, detailed: 1 },
    }
  - {
      name: area,
      width: 4,
      share: 3,
      queries: { total: 1, sex * age: 2, band * marital: 1, detailed: 1 },
    }
units: { max: 30 }
structuralZeros:
  - { age: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15], marital: [married, widowed] }
exactTotals: { level: region }
rounding: [sex, age]
