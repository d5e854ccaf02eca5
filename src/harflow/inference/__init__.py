"""From a fitted regression to its standard errors, tests and intervals.

A method is a variance estimator (`estimators`), its smoothing, and a source of critical values
(`sources`). `method` checks what a user asked for, `procedure` applies it to the shape of a sample,
`studentized` computes estimates and standard errors, and the source then tests them.
"""
