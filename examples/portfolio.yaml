# yaml-language-server: $schema=../packages/formats/model.schema.json
# A portfolio: the highest expected weekly return, with a loss of over 1.5% in at most 5% of weeks.
# The assets are the columns of returns.csv, which holds simulated returns.
variables:
  weight: { over: asset, min: 0, max: 40% }
random:
  return: { over: asset, file: returns.csv }
maximize: mean(sum(return * weight))
constraints:
  invested: sum(weight) = 1
chance:
  limited_loss:
    require: sum(return * weight) >= -1.5%
    probability: 95%
