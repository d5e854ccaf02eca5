"""What the estimators over time share: their demands on a sample, and its scores by period."""

import numpy as np

from harflow.arrays import Array
from harflow.critical.laws import Student
from harflow.errors import InputError
from harflow.inference import gmm
from harflow.inference.procedure import Procedure
from harflow.models.design import Fitted
from harflow.variance.gaps import run_ends

_FEWEST_PAIRS = 10


def require_series(procedure: Procedure) -> None:
    """Refuse data with no time column, or with too few periods."""
    if (periods := procedure.periods.occupied) < 3:
        raise InputError(f"It needs 3 periods or more, and the sample has {periods}.")


def require_one_series(procedure: Procedure) -> None:
    if procedure.layout.pooled:
        kind = "a panel" if procedure.layout.panel else "repeated cross-sections"
        raise InputError(f"It is for one time series. For {kind} use `cluster`, `ewc` or `hac`.")


def require_pairs(procedure: Procedure) -> None:
    """Refuse gaps that leave too few neighbouring periods to fit an autoregression to."""
    if (observed := procedure.layout.observed) is not None:
        pairs, periods = len(run_ends(observed, 1)), procedure.periods.occupied
        if pairs < min(max(_FEWEST_PAIRS, periods / 10), periods / 2):
            raise InputError(
                f"It fits an autoregression to neighbouring periods, and the gaps leave {pairs:,}"
                f" such pairs among {periods:,}. Use `ewc`, or set `gaps` to `close`."
            )


def time_series_t(procedure: Procedure) -> Student:
    """Stata's stand-in for a law over time: t(n - k) for one series, and t(T - 1) for a panel."""
    if procedure.layout.pooled:
        return Student(procedure.periods.occupied - 1)
    return Student(procedure.residual_df, wishart=False)


def slope_columns(fitted: Fitted) -> Array:
    """The columns of the identity that pick every score but the intercept's, if there are any."""
    every, constant = np.eye(fitted.x.shape[-1]), fitted.design.constant
    return every if constant is None or len(every) == 1 else np.delete(every, constant, axis=1)


def observed_sums(procedure: Procedure, fitted: Fitted, by: Array) -> Array:
    """The scores times `by`, summed by period, with missing periods closed up."""
    sums = procedure.periods.sums(gmm.row_scores(procedure, fitted, by))
    observed = procedure.layout.observed
    return sums if observed is None else sums[..., observed, :]
