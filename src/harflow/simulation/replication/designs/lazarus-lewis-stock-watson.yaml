title: Lazarus, Lewis, Stock and Watson (2018), Table 1
replications: 10000
chunk: 10000
vary:
  score_rho: [0.3, 0.5, 0.7]
sample: {periods: 200}
variables:
  x: ar(normal(), sqrt($score_rho))
regressors: x
errors: ar(normal(), sqrt($score_rho))
methods:
  - {method: newey-west, label: hac textbook}
  - {method: hac, label: hac llsw}
  # Their tables take 0.41 T^(2/3) terms, where their rule, and `ewc`, take 0.4 T^(2/3).
  - {method: ewc, terms: 14, label: ewc llsw}
  - {method: ewc, label: ewc}
  - {method: calibrated, replications: 5000}
