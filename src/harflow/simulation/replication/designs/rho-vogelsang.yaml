title: Rho and Vogelsang, Tables 1-6
replications: 10000
chunk: 500
vary:
  rho: [0.0, 0.5, 0.8]
sample: {periods: 60, burn_in: 0}
errors: ar(normal(), $rho)
power: {up_to: 5, points: 1}
methods:
  - method: chac
    each:
      - {groups: 3, bandwidth: [1, 2, 3], kernel: [bartlett, qs],
         critical: [fixed-b, fixed-g, block-bootstrap, iid-bootstrap]}
      - {groups: 6, bandwidth: [1, 2, 3, 4, 5, 6], kernel: [bartlett, qs],
         critical: [fixed-b, fixed-g, block-bootstrap, iid-bootstrap]}
      - {groups: 12, bandwidth: [2, 4, 6, 8, 10, 12], kernel: [bartlett, qs],
         critical: [fixed-b, fixed-g, block-bootstrap, iid-bootstrap]}
      - {groups: 15, bandwidth: [5, 10, 15], kernel: [bartlett, qs],
         critical: [fixed-b, fixed-g, block-bootstrap, iid-bootstrap]}
      - {groups: 30, bandwidth: [5, 10, 15, 20, 25, 30], kernel: [bartlett, qs],
         critical: [fixed-b, fixed-g, block-bootstrap, iid-bootstrap]}
      - {groups: 60, bandwidth: [10, 20, 30, 40, 50, 60], kernel: [bartlett, qs],
         critical: [fixed-b, fixed-g, block-bootstrap, iid-bootstrap]}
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
