"""Conley's spatial HAC: each pair of rows is weighted by a kernel of distance over a cutoff."""

import warnings
from collections.abc import Iterator, Mapping
from math import inf
from typing import Any, Literal

import numpy as np

from harflow import limits
from harflow.arrays import Array, Indices
from harflow.citations import Work
from harflow.critical.laws import Student
from harflow.errors import InputError, listing
from harflow.inference.cautions import FEW_GROUPS
from harflow.inference.estimators.base import Sandwich
from harflow.inference.estimators.hac import KERNEL, LAGS, kernel_of, kernel_settings, kernel_words
from harflow.inference.gmm import row_scores
from harflow.inference.information import Spread
from harflow.inference.options import Option, Positive
from harflow.inference.procedure import Procedure
from harflow.inference.wording import SettingsRange
from harflow.models.design import Fitted
from harflow.models.model import Model
from harflow.variance.conley import conley_meat, count_pairs
from harflow.variance.kernels import KERNELS

CONLEY_1999 = Work(
    "Conley, T. G. (1999). GMM estimation with cross sectional dependence."
    " *Journal of Econometrics* 92, 1–45."
)
_PAIRS_A_MINUTE = 1.5e9  # on one core, with the passes that the warnings need
_MANY_PAIRS = 2 * _PAIRS_A_MINUTE
CUTOFF = Option(
    "cutoff", Positive, "The distance at which weights end: km, or the units of `coordinates`."
)
DISTANCE = Option(
    "distance",
    Literal["great-circle", "radial", "product"],
    "For planar coordinates, a `radial` or a `product` kernel.",
)


class Spatial(Sandwich):
    on_scores = True

    def meat(self, procedure: Procedure, fitted: Fitted, smoothing: Array, by: Array) -> Array:
        return _spatial_meat(procedure, row_scores(procedure, fitted, by))

    def t_law(self, procedure: Procedure, smoothing: Array) -> Student:
        return Student(procedure.residual_df, wishart=False)

    def check_options(self, given: Mapping[str, Any]) -> None:
        if isinstance(given.get("lags"), str):
            raise InputError("Its `lags` must be a whole number.")
        if "cutoff" not in given:
            raise InputError("It needs a `cutoff`: the distance past which rows are unrelated.")

    def check_model(self, procedure: Procedure) -> None:
        method, layout = procedure.method, procedure.layout
        if layout.coordinates is None:
            raise InputError("It needs `latitude` and `longitude`, or planar `coordinates`.")
        if method.distance and layout.planar == (method.distance == "great-circle"):
            needed = "`latitude` and `longitude`" if layout.planar else "planar `coordinates`"
            raise InputError(f"The `{method.distance}` distance needs {needed}.")
        if method.lags:
            layout.required_periods()
        if kernel_of(procedure).support == inf:
            choices = listing(name for name in KERNELS if KERNELS[name].support < inf)
            raise InputError(f"`{method.kernel}` weights every pair of rows. Use one of {choices}.")
        if layout.n**2 > _MANY_PAIRS:
            _check_pairs(count_pairs(layout.coordinates, method.cutoff, *_reach(procedure)))

    def sample_cautions(self, procedure: Procedure, model: Model) -> Iterator[str]:
        layout, n = procedure.layout, procedure.layout.n
        neighbours = float(_spatial_meat(procedure, np.ones((n, 1)))[0, 0]) / n
        cutoff = "cutoff, in " + ("the coordinates' own units" if layout.planar else "kilometres")
        if neighbours < 1.01:
            yield f"Hardly any row has a neighbour within the {cutoff}, so this is White's."
        if neighbours > n / FEW_GROUPS:
            yield (
                f"The {cutoff}, spans much of the sample, which shrinks standard errors toward"
                " zero. Shorten it, or cluster by spatial blocks."
            )
        if layout.panel and layout.periods and not procedure.method.lags:
            yield "With no `lags`, a unit's errors count as unrelated from one period to the next."

    def spreads(self, procedure: Procedure, squares: Array) -> list[Spread]:
        """Rows within the cutoff of each other count as one, as far as the kernel weights them."""
        columns = np.column_stack([np.ones(len(squares)), squares])
        counts = columns.sum(axis=0) ** 2 / _spatial_meat(procedure, columns).diagonal().clip(
            1e-300
        )
        return [Spread("neighbourhood", counts[1:], counts[0], even=counts[0])]

    def if_not_positive(self, procedure: Procedure) -> str:
        return "`cluster` with a few large groups cannot give a negative variance."

    def settings(self, procedure: Procedure, smoothing: float) -> dict[str, Any]:
        reach = {"cutoff": procedure.method.cutoff, "distance": _distance(procedure)}
        return kernel_settings(procedure) | reach | {"lags": procedure.method.lags or 0}

    def details(self, settings: SettingsRange) -> list[str]:
        cutoff = f"cutoff {settings['cutoff']}" + " km" * (settings["distance"] == "great-circle")
        lags = settings.span("lags", "lag") * any(settings.values("lags"))
        return [kernel_words(settings), cutoff, lags]


def _distance(procedure: Procedure) -> str:
    return procedure.method.distance or ("radial" if procedure.layout.planar else "great-circle")


def _check_pairs(pairs: float) -> None:
    found = f"The cutoff takes in about {pairs / 1e9:,.0f} billion pairs of rows"
    mend = "Shorten it, or cluster by spatial blocks."
    if pairs > limits.PAIRS:
        raise InputError(f"{found}, and the limit is {limits.PAIRS / 1e9:,.0f} billion. {mend}")
    if pairs > _MANY_PAIRS:
        minutes = f"{pairs / _PAIRS_A_MINUTE:,.0f} minutes"
        warnings.warn(f"{found}, so Conley's errors may take {minutes}. {mend}", stacklevel=2)


def _reach(procedure: Procedure) -> tuple[str, Indices | None, int]:
    """Time separates the rows of a panel, and those of other data only if `lags` is given."""
    layout, lags = procedure.layout, procedure.method.lags
    timed = layout.periods and (layout.panel or lags is not None)
    return _distance(procedure), procedure.periods.codes if timed else None, lags or 0


def _spatial_meat(procedure: Procedure, scores: Array) -> Array:
    places, cutoff = procedure.layout.coordinates, procedure.method.cutoff
    assert places is not None
    return conley_meat(scores, places, kernel_of(procedure), cutoff, *_reach(procedure))


CONLEY = Spatial(
    *("conley", "Conley", "Conley's spatial HAC estimator", "rows", "normal", CONLEY_1999),
    options={CUTOFF: None, KERNEL: "bartlett", DISTANCE: None, LAGS: None},
)
