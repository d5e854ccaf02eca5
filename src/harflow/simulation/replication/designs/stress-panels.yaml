title: Panels whose units share shocks
replications: 2000
chunk: 500
# `f` and `g` are common to all units, `v` and `e` are each unit's own, and `a` and `b` are loadings.
vary:
  - {case: No dependence, periods: 50, absorb: [[unit]], missing: "0", x: v, u: e}
  - {case: "Common AR(1), 0.9", periods: 50, absorb: [[unit]], missing: "0",
     x: "ar(f, 0.9)", u: "ar(g, 0.9) + e"}
  - {case: "Own AR(1), 0.9", periods: 50, absorb: [[unit]], missing: "0",
     x: "ar(v, 0.9)", u: "ar(e, 0.9)"}
  - {case: "Common and own, 0.9", periods: 50, absorb: [[unit]], missing: "0",
     x: "ar(f + v, 0.9)", u: "ar(g + e, 0.9)"}
  - {case: "Common and own, 0.7, 20 periods", periods: 20, absorb: [[unit]], missing: "0",
     x: "ar(f + v, 0.7)", u: "ar(g + e, 0.7)"}
  - {case: "Common and own, 0.8, unbalanced", periods: 80, absorb: [[unit]],
     missing: (uniform() < 0.2) + (t < unit), x: "ar(f + v, 0.8)", u: "ar(g + e, 0.8)"}
  - {case: "Factors with unequal loadings, 0.8", periods: 50, absorb: [[unit, period]], missing: "0",
     x: "ar(a * f + v, 0.8)", u: "ar((a + b) * g + e, 0.8)"}
  - {case: Own random walks, periods: 50, absorb: [[unit, period]], missing: "0",
     x: "ar(v, 1)", u: "ar(e, 1)"}
  - {case: Half treated from one date, periods: 40, absorb: [[unit, period]], missing: "0",
     x: (unit < 10) * (t >= 25), u: "ar(b * g + e, 0.7)"}
  - {case: Unit effects left in the errors, periods: 50, absorb: [[]], missing: "0",
     x: a + v, u: b + e}
sample: {units: 20, periods: $periods, burn_in: 50, absorb: $absorb, missing: $missing}
variables:
  v: normal()
  e: normal()
  f: by_period(normal())
  g: by_period(normal())
  a: by_unit(normal())
  b: by_unit(normal())
  x: $x
regressors: x
errors: $u
methods:
  - {method: cluster, label: cluster, audit_every: 25}
  - {method: two-way, label: two-way, audit_every: 25}
  - {method: two-way, lags: 3, label: "two-way, 3 lags"}
  - {method: hac, label: hac}
  - {method: ewc, label: ewc, audit_every: 25}
  - adaptive
