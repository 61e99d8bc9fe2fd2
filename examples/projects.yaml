# yaml-language-server: $schema=../packages/formats/model.schema.json
# An integer plan: the most valuable projects whose costs stay within the budget with probability 90%.
# project-costs.csv holds simulated costs, in which overruns tend to come together.
variables:
  fund: { over: project, type: binary }
data:
  budget: 1000
  value: { over: project, file: projects.csv, column: value }
  staff: { over: project, file: projects.csv, column: staff }
random:
  cost: { over: project, file: project-costs.csv }
maximize: sum(value * fund)
constraints:
  team: sum(staff * fund) <= 30
  robots_need_space: fund[robots] <= fund[warehouse]
chance:
  within_budget:
    require: sum(cost * fund) <= budget
    probability: 90%
