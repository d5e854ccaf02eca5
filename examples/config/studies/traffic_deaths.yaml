# yaml-language-server: $schema=../study.schema.json
title: "Stock and Watson: drunk-driving laws and traffic deaths"
data: {path: data/traffic_deaths.csv, time: year, unit: state, citation: "Ruhm (1996), from the R package AER."}
variables:
  deaths: 10000 * fatal / pop
  age: floor(drinkage)
  punished: jail == 'yes' or service == 'yes'
outcomes: deaths
controls:
  economy: [unemp, log(income)]
models:
  (1): beertax
  (2): {extends: (1), absorb: state}
  (3): {extends: (1), absorb: [state, year]}
  (4): {extends: (3), add: ["C(age, base=21)", punished, miles, economy]}
  (5): {extends: (4), drop: economy}
  (6): {extends: (3), add: [drinkage, punished, miles, economy]}
  (7): {extends: (4), sample: {where: "year() in [1982, 1988]"}}
methods: {method: cluster, groups: state, small_sample: true}
hypotheses: {Drinking ages: C(age) = 0, Economy: economy = 0}
report:
  labels: {deaths: "Deaths per 10,000", beertax: Beer tax, drinkage: Drinking age, punished: Jail or community service,
    miles: Miles per driver, unemp: Unemployment rate, log(income): Log income, age: Drinking age, state: State, year: Year}
tables:
  data: {summary: [deaths, beertax, drinkage, punished, miles, economy], models: (4)}
  laws:
    caption: The effect of drunk-driving laws on traffic deaths
    digits: 2
    stars: [0.1, 0.05, 0.01]
    terms:
      - beertax
      - {term: age, label: Drinking age *}
      - drinkage
      - punished
      - {term: miles, label: Miles per driver (thousands), scale: 1000, digits: 3}
      - economy
    statistics:
      - effects
      - {term: Drinking ages, show: [f, p_value]}
      - {term: Economy, show: [f, p_value]}
      - {statistic: adjusted_r_squared, digits: 3}
      - n
