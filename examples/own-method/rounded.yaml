# A method of one's own, from methods.js, rounds a table of counts. From the repository's root:
#   LUSTRUM_METHODS=examples/own-method/methods.js lustrum run examples/own-method/rounded.yaml --out out
name: rounded-counts
steps:
  rounded:
    method: own.round
    data: counts.csv
    column: pupils
    base: 3
