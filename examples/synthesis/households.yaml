# Whole households: each one's size and what its members share, and then each member in turn.
name: households
steps:
  copies:
    method: synth.cart
    data: households.csv
    group: household
