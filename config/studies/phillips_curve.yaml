# yaml-language-server: $schema=../study.schema.json
title: The hybrid New Keynesian Phillips curve
description: |
  Inflation on its next and last values and the labour share, in the manner of Galí and Gertler
  (1999), by two-step GMM. Next quarter's inflation and the labour share are instrumented with lags
  of inflation, the labour share, the output gap and wage inflation. Each method has its own weight
  matrix, and so its own estimates.

  The instruments for next quarter's inflation are weak, so the report adds Anderson-Rubin sets.
data:
  path: data/us_macro.csv
  time: quarter
  citation: BEA, BLS, CBO and the Federal Reserve Board, through FRED; October 2022 vintage.
variables:
  inflation: 400 * diff(log(business_prices))
  share: 100 * log(labor_share / 100)
  gap: 100 * log(real_gdp / potential_gdp)
  wages: 400 * diff(log(compensation))
outcomes: [inflation]
models:
  Hybrid: >-
    lag(inflation, 1) +
    [lead(inflation, 1) + share ~ lag(inflation, 2:3) + lag(share, 1) + lag(gap, 1:2) + lag(wages, 1)]
estimator: gmm
samples:
  1960-2019: {from: 1960Q1, to: 2019Q4}
hypotheses:
  Weights sum to one: lead(inflation, 1) + lag(inflation, 1) = 1
methods:
  - newey-west
  - ewc
  - {method: ewc, terms: 24, label: "EWC, 24 terms"}
report:
  labels:
    inflation: Inflation
    lag(inflation, 1): Last quarter's inflation
    lead(inflation, 1): Next quarter's inflation
    share: Labour share
