# yaml-language-server: $schema=../study.schema.json
title: Daily silver returns on gold returns
description: |
  Daily percentage returns, 2003-2012. Weekends are closed up, so Monday follows Friday, and the
  smoothed-cluster methods take each week as a group.
data:
  path: data/gold_silver.csv
  time: date
  citation: Franses, van Dijk and Opschoor (2014), from the R package AER.
variables:
  silver_return: 100 * diff(log(silver))
  gold_return: 100 * diff(log(gold))
outcomes: [silver_return]
models:
  Gold: gold_return
  With its lag: gold_return + lag(gold_return, 1)
hypotheses:
  One for one: gold_return = 1
methods:
  - newey-west
  - ewc
  - {method: chac, groups: week, label: CHAC by week}
  - {method: cewc, groups: week, label: CEWC by week}
  - adaptive
report:
  labels:
    silver_return: Silver return (%)
    gold_return: Gold return
    lag(gold_return, 1): Gold return, day before
