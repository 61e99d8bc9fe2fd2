# How many wafers to start at each plant, when the share that comes out good follows a law from a plugin:
#   chancebound solve examples/plugin-model.yaml --plugin examples/plugin.js
sets:
  plant: [north, south, east]
variables:
  starts: { over: plant, min: 0, max: 800 }
data:
  cost: { over: plant, values: [11, 10, 9] }
random:
  good: { over: plant, distribution: kumaraswamy, a: [12, 8, 5], b: 2 }
minimize: sum(cost * starts)
chance:
  order:
    require: sum(good * starts) >= 1000
    probability: 0.95
