title: Steigerwald and Erb (2007), Tables 5-8 and C2, and the power curves
replications: 50000
chunk: 2500
vary:
  - {process: ar, dependence: 0.9, reach: 6,
     hypothesis: x2, scale: [(x2 + x3 + x4 + x5) / 2, x2, x3]}
  - {process: ar, dependence: 0.7, reach: 2.5,
     hypothesis: x2, scale: [(x2 + x3 + x4 + x5) / 2, x2, x3]}
  - {process: ar, dependence: [0.5, 0.3, 0.1, 0.0], reach: 1.5,
     hypothesis: x2, scale: [(x2 + x3 + x4 + x5) / 2, x2, x3]}
  - {process: ma, dependence: [0.9, 0.7, 0.5, 0.3, 0.1, 0.0], reach: 2,
     hypothesis: x2, scale: [(x2 + x3 + x4 + x5) / 2, x2, x3]}
  - {process: ar, dependence: 0.9, reach: 6,
     hypothesis: x2 - x3, scale: [(x2 + x3 + x4 + x5) / 2, x2, x4]}
  - {process: ar, dependence: 0.7, reach: 2.5,
     hypothesis: x2 - x3, scale: [(x2 + x3 + x4 + x5) / 2, x2, x4]}
  - {process: ar, dependence: [0.5, 0.3, 0.1, 0.0], reach: 1.5,
     hypothesis: x2 - x3, scale: [(x2 + x3 + x4 + x5) / 2, x2, x4]}
  - {process: ma, dependence: [0.9, 0.7, 0.5, 0.3, 0.1, 0.0], reach: 2,
     hypothesis: x2 - x3, scale: [(x2 + x3 + x4 + x5) / 2, x2, x4]}
sample: {periods: 50, burn_in: 50}
variables:
  x2: $process(normal(), $dependence)
  x3: $process(normal(), $dependence)
  x4: $process(normal(), $dependence)
  x5: $process(normal(), $dependence)
regressors: [x2, x3, x4, x5]
errors: abs($scale) * $process(normal(), $dependence)
test: $hypothesis
power: {up_to: $reach}
methods:
  - {method: iid, critical: normal, label: iid}
  - par
  - {method: hac-andrews, label: hac}
  - {method: pw, prewhiten: raw-svd, label: pw}
  - {method: hac-kv, label: hac_kv}
  - {method: hac-kvn, label: hac_kvn}
  - cho
  - {method: cho-r, label: cho_r}
  - {method: ewc, label: ewc}
  - {method: calibrated, replications: 5000}
