# yaml-language-server: $schema=../study.schema.json
title: "Ramey and Zubairy (2018): government spending multipliers"
description: |
  Output and government spending, as shares of potential output, after news of military spending. The multiplier
  is cumulative output on cumulative spending, with the news as its instrument. The paper has 0.66 at two years
  and 0.71 at four, which are horizons 7 and 15.
data:
  path: data/RZDAT.xlsx
  sheet: rzdat
  time: quarter
  citation: "The paper's replication files, on Valerie Ramey's page: https://econweb.ucsd.edu/~vramey/research.html"
variables:
  newsy: news / lag(rgdp_pott6 * pgdp)
  y: rgdp / rgdp_pott6
  g: ngov / pgdp / rgdp_pott6
controls: {past: [newsy, y, g]}
models:
  Military news: {formula: "newsy + lag(past, 1:4)", outcomes: "lead(each(g, y), h)"}
  Multiplier: sum(lead(y, 0:h)) ~ lag(past, 1:4) + [sum(lead(g, 0:h)) ~ newsy]
project: {horizons: 0..20}
methods: {method: newey-west, lags: 28, label: NW}
report:
  labels: {newsy: military news, y: GDP, g: government spending}
tables:
  multipliers:
    of: responses
    caption: Cumulative multipliers
    models: Multiplier
    across: horizon
    horizons: [7, 15]
    labels: {7: Two years, 15: Four years}
    terms: {Multiplier: "sum(lead(g, 0:h))"}
    beneath: [std_error, {show: robust_set, label: Anderson-Rubin set}]
    statistics: {First-stage F: first_stage_f, Quarters: n}
