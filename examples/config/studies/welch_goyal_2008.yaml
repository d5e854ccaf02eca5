# yaml-language-server: $schema=../study.schema.json
title: "Welch and Goyal (2008): predicting the equity premium"
description: |
  Next year's log excess return on each predictor in turn, in sample and out of it. Forecasts start once a predictor
  has 20 pairs. The file is the authors' 2021 update, so the numbers differ a little from the paper's Table 1.
data:
  path: data/PredictorData2021_Annual.csv
  time: yyyy
  citation: "Amit Goyal's page, the sheet Annual saved as CSV: https://sites.google.com/view/agoyal145"
variables:
  premium: log((Index + D12) / lag(Index)) - log(1 + Rfree)
  d/p: log(D12 / Index)
  e/p: log(E12 / Index)
samples: {To 2005: {to: 2005}}
forecast:
  outcome: premium
  in_turn: [d/p, e/p, b/m, ntis, tbl, lty, infl]
  after: 20
methods: iid
report:
  labels:
    premium: the log equity premium
    d/p: Dividend-price ratio
    e/p: Earnings-price ratio
    b/m: Book-to-market ratio
    ntis: Net equity expansion
    tbl: Treasury bill rate
    lty: Long-term yield
    infl: Inflation
tables:
  predictors: {caption: Annual forecasts of the equity premium}
