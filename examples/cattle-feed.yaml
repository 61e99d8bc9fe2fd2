# yaml-language-server: $schema=../packages/formats/model.schema.json
# A blend: the cheapest feed that has enough protein in 95% of batches.
# The figures are those of van de Panne and Popp's cattle feed problem (1963).
sets:
  feed: [barley, oats, sesame, groundnut]
variables:
  share: { over: feed, min: 0 }
data:
  cost: { over: feed, values: [24.55, 26.75, 39.00, 40.50] }
  fat: { over: feed, values: [2.3, 5.6, 11.1, 1.3] }
random:
  protein:
    over: feed
    distribution: normal
    mean: [12.0, 11.9, 41.8, 52.1]
    variance: [0.28, 0.19, 20.5, 0.62]
minimize: sum(cost * share)
constraints:
  whole: sum(share) = 1
  enough_fat: sum(fat * share) >= 5
chance:
  enough_protein:
    require: sum(protein * share) >= 21
    probability: 0.95
