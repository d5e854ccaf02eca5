# yaml-language-server: $schema=../study.schema.json
title: "Kostakis, Magdalinos and Stamatogiannis (2015): robust tests of return predictability"
description: |
  Monthly excess returns on eleven persistent predictors, one at a time, and on two together at longer horizons.
  The tables follow the paper's Tables 6 and 13. With one restriction, F is the paper's Wald statistic.
data:
  path: data/kms_monthly.csv
  time: Date
  citation: "The data set kms of the R package ivx, saved as CSV: https://cran.r-project.org/package=ivx"
forecast:
  outcome: Ret
  in_turn: DE..TMS
  predictors: {Earnings and bills: [EP, TBL]}
  horizon: [1, 4, 12, 60]
methods: ewc
report: {digits: 4, stars: [0.1, 0.05, 0.01], labels: {Ret: the excess return}}
tables:
  predictors:
    caption: One predictor at a time, one month ahead
    horizons: 1
  forecasts:
    caption: IVX Wald statistics at longer horizons
    models: Earnings and bills
    methods: IVX
    down: horizon
    horizons: [4, 12, 60]
    terms: [{term: EP, show: f}, {term: TBL, show: f}, {term: Joint test, show: statistic}]
    statistics: n
    digits: 3
