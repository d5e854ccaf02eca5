title: Bester, Conley and Hansen (2010), Table 3 (least squares)
replications: 10000
chunk: 10000
sample: {periods: 100}
variables:
  x: ar(normal(), 0.5)
regressors: x
errors: ar(normal(), 0.5)
methods:
  - {method: cluster, groups: 4, label: BCH}
  - {method: im, groups: 4, label: IM}
  - {method: ewc, label: ewc}
  - {method: calibrated, replications: 5000}
