title: Stock (2015), null rejection rates
replications: 50000
chunk: 25000
vary:
  rho: [0.0, 0.5, 0.9, 0.95]
  periods: [100, 400]
sample: {periods: $periods}
errors: ar(normal(), $rho)
methods:
  - {method: ewp, each: {critical: [normal, t], ordinates: [mse, size]}}
  - {method: ewc, label: ewc}
  - {method: calibrated, replications: 5000}
