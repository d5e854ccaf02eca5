title: Bester, Conley and Hansen (2010), Table 3 (2SLS)
replications: 10000
chunk: 10000
vary:
  - {k: 3, pi: [2, 1, 0.5], used: [[z1, z2, z3]]}
  - {k: 6, pi: [2, 1, 0.5], used: [[z1, z2, z3, z4, z5, z6]]}
sample: {periods: 100, burn_in: 50}
variables:
  z1: ar(normal(), 0.5) / sqrt($k)
  z2: ar(normal(), 0.5) / sqrt($k)
  z3: ar(normal(), 0.5) / sqrt($k)
  z4: ar(normal(), 0.5) / sqrt($k)
  z5: ar(normal(), 0.5) / sqrt($k)
  z6: ar(normal(), 0.5) / sqrt($k)
  u: normal()
  x: $pi * (z1 + z2 + z3 + ($k == 6) * (z4 + z5 + z6)) + ar(-0.8 * u + 0.6 * normal(), 0.5)
endogenous: x
errors: ar(u, 0.5)
instruments: $used
methods:
  - {method: cluster, groups: 4, label: BCH}
  - {method: im, groups: 4, label: IM}
