title: Steigerwald and Erb (2007), Tables 1-3 and C1
replications: 50000
chunk: 5000
vary:
  process: ar
  scale: (x2 + x3 + x4 + x5) / 2
  x_dependence: [0.9, 0.7, 0.5, 0.3, 0.1, 0.0]
  u_dependence: [0.9, 0.7, 0.5, 0.3, 0.1, 0.0]
sample: {periods: 50, burn_in: 50}
variables:
  x2: $process(normal(), $x_dependence)
  x3: $process(normal(), $x_dependence)
  x4: $process(normal(), $x_dependence)
  x5: $process(normal(), $x_dependence)
regressors: [x2, x3, x4, x5]
errors: abs($scale) * $process(normal(), $u_dependence)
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
  - method: hac-kv
    label: any_bandwidth
    any: true
    each:
      lags: [5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27,
             28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47, 48, 49, 50]
