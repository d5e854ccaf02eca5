# yaml-language-server: $schema=../study.schema.json
# Each file in this folder is a study. Edit this one, or delete it and data/first_study.csv.
title: A first study, on made-up data
data: {path: data/first_study.csv, time: quarter}
outcomes: [y]
models:
  Simple: x
  With a lag: x + lag(x, 1)
methods: [newey-west, hac, ewc, adaptive]
