title: Bester, Conley and Hansen (2010), Table 1 (time series) and Figure 1
replications: 30000
chunk: 15000
vary:
  dependence: [0.0, 0.5, 0.8]
sample: {periods: 100}
variables:
  x: ar(1 + normal(), $dependence)
regressors: x
errors: ar(normal(), $dependence)
power: {up_to: 1, points: 20}
methods:
  - {method: iid, critical: normal, label: IID}
  - {method: hc, critical: normal, label: Heteroskedasticity}
  - {method: hac, bandwidth: 38, label: Bartlett-Large H, each: {critical: [normal, fixed-b]}}
  - {method: hac, bandwidth: 20, label: Bartlett-Med. H, each: {critical: [normal, fixed-b]}}
  - {method: hac, bandwidth: 12, label: Bartlett-Small H, each: {critical: [normal, fixed-b]}}
  # The text gives 4, 8 and 12 groups, but the table is that of 4, 10 and 20.
  - {method: cluster, groups: 4, label: CCE-Large L}
  - {method: cluster, groups: 10, label: CCE-Med. L}
  - {method: cluster, groups: 20, label: CCE-Small L}
  - {method: ewc, label: ewc}
  - {method: calibrated, replications: 5000}
