# A regression across two holders. In real use the second step runs at the other holder's installation,
# and "offer" and "reply" are the paths of the files that were sent.
name: joint-regression
steps:
  offer:
    method: infer.joint
    stage: offer
    data: people.csv
    id: id
    terms: age + sex
  reply:
    method: infer.joint
    stage: reply
    data: people.csv
    id: id
    terms: log(income) + hours
    offer: { from: offer }
  fit:
    method: infer.joint
    stage: fit
    data: people.csv
    id: id
    terms: age + sex
    offer: { from: offer }
    reply: { from: reply }
    response: log(income)
