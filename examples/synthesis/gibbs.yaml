# Differentially private records. The categories and the size are public, not taken from the data.
name: survey-gibbs
steps:
  copies:
    method: synth.gibbs
    data: survey.csv
    mode: block
    blockSize: 2
    epsilon: 10
    rows: 200
    categories:
      sex: [female, male]
      age: { cuts: [16, 40, 65] }
      marital: [single, married, null]
