title: Designs on which adaptive was not tuned
replications: 5000
chunk: 500
# These were written down before `adaptive` was tuned. Keep them out of any tuning.
vary:
  - {case: "ARMA(1, 1)", periods: 120, missing: "0", reach: 1.4, regressors: x,
     x: "ar(v, 0.8)", u: "ma(ar(e, 0.8), 0.5)"}
  - {case: "ARMA(1, 1), nearly cancelling", periods: 300, missing: "0", reach: 0.3, regressors: x,
     x: "ar(v, 0.9)", u: "ma(ar(e, 0.95), -0.8)"}
  - {case: Over-differenced errors, periods: 150, missing: "0", reach: 0.15, regressors: x,
     x: "ar(v, 0.8)", u: "ma(e, -0.7)"}
  - {case: Business cycles, periods: 160, missing: "0", reach: 1, regressors: x,
     x: "ar(v, 1.6, -0.8)", u: "ar(e, 1.6, -0.8)"}
  - {case: Break in both variances, periods: 200, missing: "0", reach: 0.9, regressors: x,
     x: "(1 + 2 * (t >= 150)) * ar(v, 0.7)", u: "(1 + 2 * (t >= 150)) * ar(e, 0.7)"}
  - {case: Break in variance at a step, periods: 120, missing: "0", reach: 4.2, regressors: x,
     x: t >= 80, u: "(1 + (t >= 80)) * ar(e, 0.6)"}
  - {case: Seasonal autoregressions, periods: 240, missing: "0", reach: 0.55, regressors: x,
     x: "ar(v, 0, 0, 0, 0.7)", u: "ar(e, 0, 0, 0, 0.7)"}
  - {case: A season's dummy, periods: 240, missing: "0", reach: 2, regressors: x,
     x: t % 12 == 0, u: "ar(e, 0.3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.5, -0.15)"}
  - {case: Four regressors, periods: 100, missing: "0", reach: 1, regressors: [[x, w, z, trend]],
     x: "ar(v, 0.8) + 0.5 * w", u: "ar(e, 0.8)"}
  - {case: Scattered gaps, periods: 250, missing: uniform() < 0.3, reach: 1, regressors: x,
     x: "ar(v, 0.9)", u: "ar(e, 0.9)"}
  - {case: One long gap, periods: 200, missing: (t >= 60) * (t < 130), reach: 1.2, regressors: x,
     x: "ar(v, 0.9)", u: "ar(e, 0.9)"}
  - {case: 30 periods, periods: 30, missing: "0", reach: 1.5, regressors: x,
     x: "ar(v, 0.7)", u: "ar(e, 0.7)"}
  - {case: A mean, periods: 100, missing: "0", reach: 2.5, regressors: [[]],
     x: v, u: "ar(e, 0.8)"}
  - {case: "2,000 periods", periods: 2000, missing: "0", reach: 0.15, regressors: x,
     x: "ar(v, 0.98)", u: "0.2 * ar(e, 0.98) + garch(normal(), 0.1, 0.85)"}
sample: {periods: $periods, missing: $missing}
variables:
  v: normal()
  e: normal()
  w: ar(normal(), 0.9)
  z: ar(normal(), 0.5)
  trend: t / T
  x: $x
regressors: $regressors
errors: $u
power: {up_to: $reach}
methods:
  - {method: newey-west, label: newey-west, audit_every: 25}
  - {method: cho-r, label: cho-r, audit_every: 25}
  - {method: ewc, label: ewc, audit_every: 25}
  - calibrated
  - adaptive
