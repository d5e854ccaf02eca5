# What every study shares. A study may set any of these for itself.
seed: 2007
alpha: 0.05
draws: 9999
