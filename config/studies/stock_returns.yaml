# yaml-language-server: $schema=../study.schema.json
title: Does the dividend yield predict stock returns?
description: |
  The excess return over the next 12 months, on this month's log dividend yield. Neighbouring
  outcomes share 11 months and the yield is very persistent, which is where Newey-West tests fail.

  Returns also feed back into later yields, which biases least squares (Stambaugh 1999). IVX allows for
  that, and forecasts from 1975 on show whether an investor could have used the yield. Their outcomes
  lie wholly within each sample, so they have fewer pairs than the first regression.
data:
  path: data/us_stocks.csv
  time: month
  citation: Stock and Watson (2007), from the R package AER.
variables:
  next_year: sum(lead(excess_return, 1:12))
outcomes: [next_year]
models:
  Dividend yield: log_dividend_yield
forecast: {outcome: excess_return, predictors: log_dividend_yield, horizon: 12, start: 1975-01}
samples:
  1931-2001: {to: 2001-12}
  1960-2001: {from: 1960-01, to: 2001-12}
methods:
  - newey-west
  - {method: hac, kernel: truncated, bandwidth: 11, label: Hansen-Hodrick}
  - hac
  - ewc
  - calibrated
  - adaptive
report:
  terms: [log_dividend_yield]
  labels:
    next_year: Excess return, next 12 months (%)
    excess_return: Excess return (%)
    log_dividend_yield: 100 × log dividend yield
