title: Rho and Vogelsang, Tables 7-11
replications: 10000
chunk: 500
vary:
  rho: [0.5, 0.8]
sample: {periods: 84, burn_in: 0, missing: t % 7 >= 5, gaps: close}
errors: ar(normal(), $rho)
power: {up_to: 5, points: 1}
methods:
  - method: chac
    each:
      - {groups: 2, bandwidth: [1, 2], kernel: [bartlett, qs],
         critical: [fixed-g, block-bootstrap, iid-bootstrap]}
      - {groups: 3, bandwidth: [1, 2, 3], kernel: [bartlett, qs],
         critical: [fixed-g, block-bootstrap, iid-bootstrap]}
      - {groups: 4, bandwidth: [1, 2, 3, 4], kernel: [bartlett, qs],
         critical: [fixed-g, block-bootstrap, iid-bootstrap]}
      - {groups: 5, bandwidth: [1, 2, 3, 4, 5], kernel: [bartlett, qs],
         critical: [fixed-g, block-bootstrap, iid-bootstrap]}
      - {groups: 6, bandwidth: [1, 2, 3, 4, 5, 6], kernel: [bartlett, qs],
         critical: [fixed-g, block-bootstrap, iid-bootstrap]}
      - {groups: [10, 12, 15, 30, 60], bandwidth: [1, 2, 3, 4, 5, 6, 10], kernel: [bartlett, qs],
         critical: [fixed-g, block-bootstrap, iid-bootstrap]}
  - method: cewc
    critical: t
    each:
      - {groups: 2, terms: 1}
      - {groups: 3, terms: [1, 2]}
      - {groups: 4, terms: [1, 2, 3]}
      - {groups: 5, terms: [1, 2, 3, 4]}
      - {groups: 6, terms: [1, 2, 3, 4, 5]}
      - {groups: [10, 12, 15, 20, 30, 60], terms: [1, 2, 3, 4, 5, 6]}
  - {method: ewc, label: ewc}
  - {method: calibrated, replications: 5000}
