title: Bester, Conley and Hansen (2010), Table 2 and Figure 2
# unemployment.py supplies `log_rate`, `region`, `west`, `adjacent` and `like_log_rate`.
replications: 1000
chunk: 250
vary:
  - {treatment: ar13, gamma: [0.8, 0.4], model: fd, periods: 383, effects: period, differenced: 1}
  - {treatment: ar1, gamma: 0.8, model: fd, periods: 383, effects: period, differenced: 1}
  - {treatment: ar1, gamma: 0.8, model: fe, periods: 384, effects: [[unit, period]], differenced: 0}
sample:
  units: 49
  periods: $periods
  absorb: $effects
  columns: {g4: region, g2: west}
variables:
  v: normal()
  ar1: ar(v, 0.8)
  ar13: ar(v, 0.95, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.68, -0.68)
  level: like_log_rate($treatment + $gamma * adjacent($treatment))
  x: level - $differenced * lag(level, 1)
regressors: x
errors: log_rate - $differenced * lag(log_rate, 1)
power: {up_to: 0.2, points: 20}
methods:
  - {method: iid, critical: normal, label: IID}
  - {method: hc, critical: normal, label: Heteroskedasticity}
  - {method: cluster, groups: unit, label: State}
  - {method: cluster, groups: period, label: Month}
  - {method: two-way, label: State/Month}
  - {method: cluster, groups: [g4, 3], label: G4 x T3}
  - {method: cluster, groups: [g4, 6], label: G4 x T6}
  - {method: cluster, groups: [g4, 32], label: G4 x T32}
  - {method: cluster, groups: [g2, 3], label: G2 x T3}
  - {method: cluster, groups: [g2, 6], label: G2 x T6}
  - {method: cluster, groups: [g2, 32], label: G2 x T32}
  - {method: cluster, groups: 3, label: T3}
  - {method: cluster, groups: 6, label: T6}
  - {method: cluster, groups: 32, label: T32}
  - {method: cluster, groups: g4, label: G4}
  - {method: cluster, groups: g2, label: G2}
  - {method: cluster, groups: [unit, 3], label: State x T3}
  - {method: cluster, groups: [unit, 6], label: State x T6}
  - {method: cluster, groups: [unit, 32], label: State x T32}
