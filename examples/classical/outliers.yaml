# Lists the records whose answers are odd, for review before the file is protected.
# Every 100th was invented.
name: odd-records
steps:
  review:
    method: risk.outliers
    data: answers.csv
