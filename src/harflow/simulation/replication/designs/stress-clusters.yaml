title: Few or unequal clusters
replications: 2000
chunk: 500
# A difference in differences, with `treated` of the `units` treated in the last five of ten periods.
vary:
  - {case: 6 of 12 treated, units: 12, treated: 6, missing: "0", u: e}
  - {case: "6 of 12, AR(1) errors at 0.8", units: 12, treated: 6, missing: "0", u: "ar(e, 0.8)"}
  - {case: 3 of 6 treated, units: 6, treated: 3, missing: "0", u: e}
  - {case: 5 of 50 treated, units: 50, treated: 5, missing: "0", u: e}
  - {case: "5 of 50, AR(1) errors at 0.8", units: 50, treated: 5, missing: "0", u: "ar(e, 0.8)"}
  - {case: "5 of 50, and twice as noisy", units: 50, treated: 5, missing: "0", u: (1 + (unit < 5)) * e}
  - {case: "10 of 30, most seen seldom", units: 30, treated: 10,
     missing: (unit % 4 > 0) * (t % 5 > 0), u: "ar(e, 0.5)"}
  - {case: 2 of 50 treated, units: 50, treated: 2, missing: "0", u: e}
  - {case: 1 of 27 treated, units: 27, treated: 1, missing: "0", u: e}
sample: {units: $units, periods: 10, burn_in: 30, absorb: [unit, period], missing: $missing}
variables:
  e: normal()
  x: (unit < $treated) * (t >= 5)
regressors: x
errors: $u
methods:
  - {method: hc, label: hc, audit_every: 25}
  - {method: cluster, label: cluster, audit_every: 25}
  - {method: cluster, type: 2, label: "type: 2", audit_every: 25}
  - {method: cluster, type: 3, label: "type: 3"}
  - {method: cluster, critical: wild-bootstrap, draws: 399, label: wild-bootstrap}
