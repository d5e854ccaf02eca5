# yaml-language-server: $schema=../study.schema.json
title: Voter turnout in US counties, 1980
description: |
  Turnout in the 1980 presidential election in 3,107 counties. Neighbours resemble each other, so
  errors that treat counties as independent are too small.
data:
  path: data/county_turnout.csv
  citation: Pace and Barry (1997), from the R package spData.
outcomes: [turnout]
models:
  Turnout: education + homeownership + income
latitude: latitude
longitude: longitude
methods:
  - hc
  - {method: conley, cutoff: 500, label: "Conley, 500 km"}
  - {method: cluster, groups: {blocks: 12}, label: 12 spatial blocks}
  - {method: im, groups: {blocks: 12}, label: Ibragimov-Müller}
report:
  labels:
    turnout: Turnout
    education: Education
    homeownership: Home ownership
    income: Income
