title: Bester, Conley and Hansen (2010), Table 1 (lattice)
replications: 500
vary:
  dependence: [0.0, 0.3, 0.6]
sample:
  side: 36
  columns:
    large: row // 18 * 36 + column // 18
    medium: row // 9 * 36 + column // 9
    small: row // 3 * 36 + column // 3
variables:
  x: nearby(normal(), $dependence, 2)
regressors: x
errors: nearby(normal(), $dependence, 2)
methods:
  - {method: iid, critical: normal, label: IID}
  - {method: hc, critical: normal, label: Heteroskedasticity}
  - {method: conley, distance: product, cutoff: 486, label: Bartlett-Large H}
  - {method: conley, distance: product, cutoff: 122, label: Bartlett-Med. H}
  - {method: conley, distance: product, cutoff: 14, label: Bartlett-Small H}
  - {method: cluster, groups: large, label: CCE-Large L}
  - {method: cluster, groups: medium, label: CCE-Med. L}
  - {method: cluster, groups: small, label: CCE-Small L}
