# yaml-language-server: $schema=../study.schema.json
title: "Cheng and Hoekstra (2013): castle doctrine laws and homicide"
data:
  path: data/castle_doctrine.csv
  time: year
  unit: sid
  citation: Cheng and Hoekstra (2013), from the Python package causaldata.
outcomes: l_homicide
controls:
  Controls: l_police..l_exp_pubwelfare
absorb: [sid, year]
weights: popwt
models:
  Basic: post
  With controls: post + Controls
  With trends: {extends: With controls, absorb: ["sid[trend()]", year, "region:year"]}
  Unweighted: {extends: With trends, weights: false}
methods: {method: cluster, groups: sid, small_sample: true}
report:
  labels: {l_homicide: Log homicide rate, post: Castle doctrine law, popwt: population, sid: State, year: Year, region: Region}
tables:
  states:
    caption: The states before and after a law
    summary: [l_homicide, unemployrt, poverty]
    labels: {unemployrt: Unemployment rate, poverty: Poverty rate}
    by: post
    show: [mean, sd, n]
  homicide:
    caption: The effect of castle doctrine laws on homicide
    headings: outcome
    digits: 4
    stars: [0.1, 0.05, 0.01]
    terms: post
    statistics: [effects, Controls, outcome_mean, within_r_squared, groups, n]
figures:
  homicide: {caption: The estimate under each specification, terms: post, down: model, panels: term}
