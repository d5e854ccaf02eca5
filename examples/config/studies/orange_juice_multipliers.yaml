# yaml-language-server: $schema=../study.schema.json
title: "Stock and Watson: freezing weather and the price of orange juice"
data: {path: data/orange_juice.csv, time: month, citation: "Stock and Watson (2007), from the R package AER."}
variables:
  price_change: 100 * diff(log(price / ppi))
outcomes: price_change
models:
  Dynamic: {formula: "lag(fdd, 0:18)", methods: &short {method: newey-west, lags: 7, label: 7 lags}}
  Cumulative: lag(diff(fdd), 0:17) + lag(fdd, 18)
  Seasonal: {extends: Cumulative, add: C(month()), methods: &long {method: newey-west, lags: 14, label: 14 lags}}
methods: [*short, *long]
primary: [7 lags, 14 lags]
hypotheses: {No seasons: C(month()) = 0}
report:
  labels: {price_change: Price change (%), month(): Month, fdd: Frost, diff(fdd): Change in frost}
tables:
  multipliers:
    caption: The dynamic effect of a freezing degree day on the price of orange juice
    across: [model, method]
    headings: method
    spans: {Dynamic multipliers: 1, Cumulative multipliers: 2..4}
    stub: Lag
    digits: 2
    terms:
      - {term: ["lag(fdd, *)", "lag(diff(fdd), *)"], label: "*", at: [0..6, 12, 18]}
    statistics: [effects, {term: No seasons, show: [f, p_value]}, adjusted_r_squared, n]
figures:
  multipliers:
    caption: Dynamic and cumulative multipliers
    models: [Dynamic, Cumulative]
    panels: model
    across: term
    terms: {"*": ["lag(fdd, *)", "lag(diff(fdd), *)"]}
    band: true
    x_label: Months since the frost
    y_label: Percent
