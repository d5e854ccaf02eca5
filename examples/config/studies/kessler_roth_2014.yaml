# yaml-language-server: $schema=../study.schema.json
title: "Kessler and Roth (2014): active choice and organ donation"
description: |
  California alone changed how it asks drivers to register, in July 2011. With one treated state no clustered
  test can be believed, and the table says so.
data:
  path: data/organ_donations.csv
  time: Quarter
  unit: State
  citation: Kessler and Roth (2014), from the Python package causaldata.
variables:
  california: State == 'California'
  treated: california and Quarter >= '2011Q3'
outcomes: Rate
absorb: [State, Quarter]
models:
  Before and after: treated
  Event study: california:C(Quarter, base='2011Q2')
methods:
  - {method: cluster, small_sample: true, label: Clusters}
  - {method: cluster, critical: wild-bootstrap, label: Wild bootstrap}
primary: Clusters
report:
  labels: {Rate: Share registered, treated: California from 2011Q3, california: California}
tables:
  registration:
    caption: The effect of active choice on registration
    terms: [treated, {term: "california:Quarter", label: California in *}]
    beneath: [std_error, p_value, {show: p_value, method: Wild bootstrap}]
    stars: false
figures:
  event_study:
    caption: California against the other states
    models: Event study
    across: term
    terms: california:Quarter
    y_label: Difference in the rate
