# yaml-language-server: $schema=../study.schema.json
title: Freezing weather and the price of orange juice
description: |
  The monthly percentage change in the real price of frozen orange juice, on freezing degree days
  in Florida in that month and the 18 before it. A few hard winters hold most of the information.

  Beside that, a local projection follows the price level for 18 months after a frost.
data:
  path: data/orange_juice.csv
  time: month
  citation: Stock and Watson (2007), from the R package AER.
variables:
  price_change: 100 * diff(log(price / ppi))
  level: 100 * log(price / ppi)
outcomes: [price_change]
models:
  Distributed lag: lag(fdd, 0:18)
  Projection:
    formula: lead(level, h) ~ fdd + lag(level, 1:2)
    methods: [{method: newey-west, lags: h + 1}, ewc]
project: {horizons: 0..18}
hypotheses:
  Cumulative effect, 6 months: sum(lag(fdd, 0:6)) = 0
  Cumulative effect, 18 months: sum(lag(fdd, 0:18)) = 0
  No effect at lags 1-6: lag(fdd, 1:6) = 0
methods: [newey-west, hac, ewc, calibrated, adaptive]
figures:
  cumulative:
    caption: The cumulative effect of a freezing degree day
    across: term
    panels: method
    methods: [newey-west, adaptive]
    terms: [{term: "lag(fdd, *)", cumulative: true}]
    band: true
    x_label: Months since the frost
report:
  terms: ["lag(fdd, 0)", "lag(fdd, 1)", "lag(fdd, 2)"]
  labels:
    price_change: Price change (%)
    level: Real price (100 × log)
    fdd: Freezing degree days
    lag(fdd, 0): Freezing degree days
    lag(fdd, 1): One month earlier
    lag(fdd, 2): Two months earlier
