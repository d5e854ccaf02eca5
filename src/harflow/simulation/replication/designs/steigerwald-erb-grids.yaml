title: Steigerwald and Erb (2007), Tables 4, C1, C3 and C4
replications: 50000
chunk: 2500
vary:
  - process: ma
    scale: (x2 + x3 + x4 + x5) / 2
    x_dependence: [0.9, 0.7, 0.5, 0.3, 0.1, 0.0]
    u_dependence: [0.9, 0.7, 0.5, 0.3, 0.1, 0.0]
  - process: [ar, ma]
    scale: "1"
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
