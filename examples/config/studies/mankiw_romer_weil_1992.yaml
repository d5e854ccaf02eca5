# yaml-language-server: $schema=../study.schema.json
title: "Mankiw, Romer and Weil (1992): the textbook Solow model"
data: {path: data/growth.csv, citation: "Durlauf and Johnson (1995), from the R package AER."}
variables:
  saving: log(invest / 100)
  dilution: log(popgrowth / 100 + 0.05)
  net: saving - dilution
outcomes: log(gdp85)
models:
  Unrestricted: saving + dilution
  Restricted: net
samples:
  Non-oil: {where: oil == 'no'}
  Intermediate: {where: inter == 'yes'}
  OECD: {where: oecd == 'yes'}
methods: iid
hypotheses:
  Restriction: saving + dilution = 0
  Implied α: net / (1 + net)
report:
  labels:
    log(gdp85): Log GDP per working-age person in 1985
    saving: ln(I/GDP)
    dilution: ln(n + g + δ)
    net: ln(I/GDP) − ln(n + g + δ)
tables:
  solow:
    caption: Estimation of the textbook Solow model
    across: sample
    panels: model
    digits: 2
    stars: false
    terms: [Intercept, saving, dilution, net]
    statistics:
      - adjusted_r_squared
      - {term: Restriction, label: Test of the restriction, show: p_value, model: Unrestricted, under: Restricted}
      - Implied α
      - n
