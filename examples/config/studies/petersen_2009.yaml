# yaml-language-server: $schema=../study.schema.json
title: "Petersen (2009): one regression, seven standard errors"
data:
  path: data/petersen.csv
  time: year
  unit: firm
  citation: Petersen's simulated benchmark, from the R package sandwich.
outcomes: y
models: x
methods:
  - {method: iid, label: Classical}
  - {method: hc, type: 1, label: White}
  - {method: cluster, groups: firm, small_sample: true, label: Firm}
  - {method: cluster, groups: year, small_sample: true, label: Year}
  - {method: two-way, groups: [firm, year], small_sample: true, label: Both}
  - {method: fama-macbeth, label: No lags}
  - {method: fama-macbeth, lags: 3, label: Three lags}
primary: Firm
tables:
  errors:
    caption: Standard errors in a panel with a firm effect
    across: method
    spans: {Clustered by: 3..5, Fama–MacBeth: 6..7}
    digits: 4
    statistics: [n, groups, r_squared]
