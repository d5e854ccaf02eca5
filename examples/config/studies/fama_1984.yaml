# yaml-language-server: $schema=../study.schema.json
title: "Fama (1984): the forward premium puzzle"
description: |
  Weekly quotes of 30-day forward rates overlap, so the errors are correlated over four weeks. The files are
  Bekaert and Hodrick's (1993): the data sets Yen, DM and Pound of the R package Ecdat.
variables:
  depreciation: 1200 * log(s30 / s)
  premium: 1200 * log(f / s)
outcomes: depreciation
models:
  Yen:
    formula: premium
    data: {path: data/Yen.csv, time: date, citation: &where "Rdatasets, under Ecdat: https://vincentarelbundock.github.io/Rdatasets"}
  Mark: {extends: Yen, data: {path: data/DM.csv, time: date, citation: *where}}
  Pound: {extends: Yen, data: {path: data/Pound.csv, time: date, citation: *where}}
methods: {method: hac, kernel: truncated, bandwidth: 4}
hypotheses:
  Unbiased: [Intercept = 0, premium = 1]
report:
  labels: {depreciation: Depreciation (% a year), premium: Forward premium}
tables:
  unbiasedness:
    caption: Is the forward rate an unbiased forecast?
    down: model
    stub: Currency
    terms: [Intercept, premium]
    statistics: {"Wald test of (0, 1)": Unbiased, R²: r_squared, Weeks: n}
