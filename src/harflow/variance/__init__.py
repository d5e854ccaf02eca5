"""The arithmetic of covariance estimators: arrays of scores in, a covariance matrix out."""
