title: Bester, Conley and Hansen (2010), Table 4
replications: 10000
chunk: 10000
vary:
  pi: [2, 1, 0.5]
  jump: [5, 10, 20]
sample: {periods: 100, burn_in: 50}
variables:
  chance: uniform()
  # The table is that of jumps of half the printed size.
  z1: interrupted(normal() / sqrt(3), 0.5, $jump / 2 * ((chance < 0.02) - (chance > 0.98)))
  z2: ar(normal(), 0.5) / sqrt(3)
  z3: ar(normal(), 0.5) / sqrt(3)
  u: normal()
  x: $pi * (z1 + z2 + z3) + ar(-0.8 * u + 0.6 * normal(), 0.5)
endogenous: x
errors: ar(u, 0.5)
instruments: [z1, z2, z3]
methods:
  - {method: cluster, groups: 4, label: BCH}
  - {method: im, groups: 4, label: IM}
