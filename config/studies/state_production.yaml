# yaml-language-server: $schema=../study.schema.json
title: Is public capital productive?
description: |
  A production function for 48 US states, 1970-1986 (Munnell 1990), with state effects and then
  with year effects as well.
data:
  path: data/state_production.csv
  time: year
  unit: state
  citation: Munnell (1990), from the R package plm.
outcomes: [log(gsp)]
models:
  State effects:
    formula: log(pcap) + log(pc) + log(emp) + unemp
    absorb: [state]
  State and year effects:
    formula: log(pcap) + log(pc) + log(emp) + unemp
    absorb: [state, year]
hypotheses:
  Constant returns: log(pcap) + log(pc) + log(emp) = 1
methods:
  - {method: cluster, groups: state, label: By state}
  - {method: two-way, groups: [state, year], label: Two-way}
  - {method: cluster, groups: [region, 3], critical: fixed-g, label: Region by time}
  - {method: hac, lags: 3, label: Driscoll-Kraay}
report:
  digits: 4
  labels:
    log(gsp): Log output
    log(pcap): Log public capital
    log(pc): Log private capital
    log(emp): Log employment
    unemp: Unemployment rate
    state: State
    year: Year
