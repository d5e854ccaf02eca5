"""A study file and what it means: its `schema`, its `dataset`, its `regressions`, their `assembly`.

The commands `init` (`scaffold`), `check` and `infer` (`one_regression`) are here too.
"""
