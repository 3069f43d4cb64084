# Differentially private records. Categories, bounds and rules are public, not taken from the data.
name: survey-private
steps:
  copies:
    method: synth.marginals
    data: survey.csv
    epsilon: 3
    delta: 1e-9
    categories:
      region: [North, East, South, West, Islands]
      sex: [female, male]
      age: { cuts: [16, 25, 40, 65] }
      marital: [single, married, null]
      education: [primary, secondary, college, degree, null]
      wage: { cuts: [1, 20000, 40000, 80000], missing: true }
    numbers:
      age: { bounds: [0, 100] }
      wage: { bounds: [0, 500000] }
    rules:
      - { if: age < 16, then: marital is missing }
