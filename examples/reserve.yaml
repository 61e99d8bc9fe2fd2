# yaml-language-server: $schema=../packages/formats/model.schema.json
# A reserve: the cheapest daily stock that covers demand in all four depots at once, on 95% of days.
# demand.csv holds a year of simulated demand.
variables:
  stock: { over: depot, min: 0 }
data:
  cost: { over: depot, values: { north: 4, east: 6, south: 5, west: 9 } }
random:
  demand: { over: depot, file: demand.csv }
minimize: sum(cost * stock)
chance:
  service:
    require: stock >= demand
    probability: 95%
