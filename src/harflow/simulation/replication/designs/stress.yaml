title: Designs that try to break the tests
replications: 5000
chunk: 500
# `v` and `e` are independent normal shocks. `reach` is about five times the estimate's RMSE.
vary:
  - {case: No dependence, periods: 200, reach: 0.35,
     x: v, u: e}
  - {case: "AR(1), 0.5", periods: 200, reach: 0.45,
     x: "ar(v, 0.5)", u: "ar(e, 0.5)"}
  - {case: "AR(1), 0.9", periods: 200, reach: 1.1,
     x: "ar(v, 0.9)", u: "ar(e, 0.9)"}
  - {case: "AR(1), 0.9, 50 periods", periods: 50, reach: 2,
     x: "ar(v, 0.9)", u: "ar(e, 0.9)"}
  - {case: "AR(1), 0.9, 50 periods, error scaled by x", periods: 50, reach: 6,
     x: "ar(v, 0.9)", u: "abs(x) * ar(e, 0.9)"}
  - {case: Two random walks, periods: 200, reach: 3,
     x: "ar(v, 1)", u: "ar(e, 1)"}
  - {case: "AR(2), humped", periods: 200, reach: 0.9,
     x: "ar(v, 1.3, -0.4)", u: "ar(e, 1.3, -0.4)"}
  - {case: "AR(2), slow", periods: 200, reach: 1.1,
     x: "ar(v, 0.4, 0.5)", u: "ar(e, 0.4, 0.5)"}
  - {case: Overlapping returns, periods: 200, reach: 1.4,
     x: "ar(v, 0.95)", u: "rolling(e, 12)"}
  - {case: Persistent component under noise, periods: 200, reach: 0.5,
     x: "ar(v, 0.98)", u: "0.2 * ar(e, 0.98) + normal()"}
  - {case: Faint persistent component, periods: 200, reach: 0.18,
     x: "ar(v, 0.98)", u: "0.07 * ar(e, 0.98) + normal()"}
  - {case: Persistent x and white noise, periods: 200, reach: 0.1,
     x: "ar(v, 0.98)", u: e}
  - {case: Prediction with feedback, periods: 200, reach: 0.16,
     x: "lag(ar(v, 0.98), 1)", u: -0.95 * v + sqrt(1 - 0.95 ** 2) * e}
  - {case: Feedback and overlapping returns, periods: 200, reach: 1.7,
     x: "lag(ar(v, 0.98), 12)", u: "rolling(-0.95 * v + sqrt(1 - 0.95 ** 2) * e, 12)"}
  - {case: Lagged outcome, periods: 200, reach: 0.2,
     x: "lag(ar(e, 0.9), 1)", u: e}
  - {case: Volatility clusters, periods: 200, reach: 0.65,
     x: "ar(v, 0.5) * abs(garch(e, 0.15, 0.8))", u: "ar(garch(e, 0.15, 0.8), 0.5)"}
  - {case: Heavy tails, periods: 200, reach: 0.5,
     x: "ar(student(3), 0.5)", u: "ar(student(3), 0.5)"}
  - {case: Skewed data, periods: 200, reach: 0.6,
     x: "exp(ar(v, 0.5))", u: "exp(ar(e, 0.5)) - exp(2 / 3)"}
  - {case: "Trend, AR(1) errors", periods: 200, reach: 11,
     x: t / T, u: "ar(e, 0.9)"}
  - {case: "Trend, random walk errors", periods: 200, reach: 75,
     x: t / T, u: "ar(e, 1)"}
  - {case: Dummy for 8 periods in a row, periods: 200, reach: 3.3,
     x: (t >= 96) * (t < 104), u: "ar(e, 0.5)"}
  - {case: Dummy for 8 scattered periods, periods: 200, reach: 2,
     x: t % 25 == 12, u: "ar(e, 0.5)"}
sample: {periods: $periods}
variables:
  v: normal()
  e: normal()
  x: $x
regressors: x
errors: $u
power: {up_to: $reach}
methods:
  - {method: newey-west, label: newey-west, audit_every: 25}
  - par
  - {method: cho-r, label: cho-r, audit_every: 25}
  - {method: hac, label: hac}
  - {method: ewc, label: ewc, audit_every: 25}
  - {method: ewc, terms: 4, label: "ewc, 4 terms"}
  - calibrated
  - {method: calibrated, working_model: ar1-noise, label: "calibrated, ar1-noise"}
  - adaptive
