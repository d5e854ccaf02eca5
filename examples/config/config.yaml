# What every study shares. A study may set any of these for itself.
seed: 1
alpha: 0.05
draws: 9999
