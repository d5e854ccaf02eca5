# yaml-language-server: $schema=../study.schema.json
title: Does the dividend yield predict stock returns?
description: |
  The excess return over the next 12 months, on this month's log dividend yield. Neighbouring
  outcomes share 11 months and the yield is very persistent, which is where Newey-West tests fail.

  Returns also feed back into later yields. No method here, nor the size audit, allows for the bias
  that this causes (Stambaugh 1999). On made-up data of this kind `adaptive` rejects about 8% of
  true nulls, and its intervals are long.
data:
  path: data/us_stocks.csv
  time: month
  citation: Stock and Watson (2007), from the R package AER.
variables:
  next_year: sum(lead(excess_return, 1:12))
outcomes: [next_year]
models:
  Dividend yield: log_dividend_yield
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
    log_dividend_yield: 100 × log dividend yield
