"""The variables that a summary or a table of correlations describes, on a regression's rows."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from harflow import limits
from harflow.arrays import Array, Mask
from harflow.data.expressions.evaluator import Evaluator
from harflow.data.expressions.statistics import SampleStatistics
from harflow.data.name_patterns import each_column
from harflow.errors import InputError, key_path, located
from harflow.models.design import INTERCEPT
from harflow.models.model import Model
from harflow.models.spellings import same_term
from harflow.report.authored.keys import TableKeys
from harflow.report.authored.picks import picked_uses
from harflow.report.catalog import DIMENSIONS, Catalog, key
from harflow.report.findings import Regression
from harflow.report.text import Text, joined

ALL = ""  # the group of every row


class Described(NamedTuple):
    """Variables on one regression's rows, and which of those rows are in each group."""

    regression: Regression
    values: Mapping[str, Array]
    groups: Mapping[str, Mask]  # the first is ALL
    ungrouped: int
    title: Text = Text()  # what tells it from the others in its table

    @property
    def complete(self) -> Mask:
        """The rows that have every variable."""
        return np.asarray(~np.isnan([*self.values.values()]).any(axis=0))


def described(catalog: Catalog, keys: TableKeys, place: str) -> list[Described]:
    """One for each panel. `place` is where the keys are in the study."""
    regressions, found = _regressions(catalog, keys, place), []
    apart = [i for i in _dividing(keys) if len({key(one)[i] for one in regressions}) > 1]
    for one in regressions:
        title = joined(catalog.label(key(one)[i]) for i in apart)
        found.append(_described(catalog, keys, place, one)._replace(title=title))
    return found


def _dividing(keys: TableKeys) -> list[int]:
    """The parts of a regression's key by which there are panels."""
    return [i for i, kind in enumerate(DIMENSIONS[:3]) if not i or getattr(keys, f"{kind}s")]


def _regressions(catalog: Catalog, keys: TableKeys, place: str) -> list[Regression]:
    """The first in each sample, and for each model or outcome that the author names."""
    uses, orders = picked_uses(catalog, keys, place)
    uses.sort(key=lambda use: [order.index(name) for order, name in zip(orders, use, strict=True)])
    firsts: dict[tuple[str, ...], Regression] = {}
    for use in uses:
        firsts.setdefault(tuple(use[i] for i in _dividing(keys)), catalog.regression(use))
    return list(firsts.values())


def _described(catalog: Catalog, keys: TableKeys, place: str, regression: Regression) -> Described:
    model, values = catalog.findings.models()[key(regression)], dict[str, Array]()
    kind, asked = (
        ("summary", keys.summary)
        if keys.summary is not None
        else ("correlations", keys.correlations)
    )
    own = {regression.outcome: model.fitted.design.y}
    own |= {
        t: x for t, x in zip(model.terms, model.fitted.design.x.T, strict=True) if t != INTERCEPT
    }
    for i, item in enumerate(asked or ()):
        with located(key_path([place, kind, i])):
            for name in catalog.findings.controls.get(item) or each_column(item, _columns(model)):
                found = next((x for t, x in own.items() if same_term(t) == same_term(name)), None)
                values |= (
                    _numbers(name, _evaluated(model, name)) if found is None else {name: found}
                )
            if len(values) > limits.REGRESSORS:
                raise InputError(f"The limit is {limits.REGRESSORS:,} variables.")
    groups, ungrouped = {ALL: np.ones(regression.n, dtype=bool)}, 0
    if keys.by:
        with located(f"{place}.by"):
            labels = _evaluated(model, keys.by)
            groups |= _groups(keys.by, labels)
            ungrouped = int(labels.isna().sum())
    return Described(regression, values or own, groups, ungrouped)


def _columns(model: Model) -> list[str]:
    if not model.origin:
        return []
    clock = model.origin[0]
    return [name for name in clock.frame.columns if name not in (clock.time, clock.unit)]


def _evaluated(model: Model, expression: str) -> pd.Series:
    if not model.origin:
        raise InputError("A fit from statsmodels has only its own outcome and terms to describe.")
    clock = model.origin[0]
    inside = np.isin(np.arange(len(clock.frame)), model.rows)
    values = Evaluator(clock, SampleStatistics(inside)).labels(expression).iloc[model.rows]
    if values.dtype == float:
        mend = "Look for a log of zero or less, or a division by zero."
        clock.refuse(model.rows, np.isinf(values.to_numpy()), f"`{expression}` is undefined", mend)
    return values


def _groups(name: str, labels: pd.Series) -> dict[str, Mask]:
    codes, levels = pd.factorize(labels, sort=True)
    if len(levels) > limits.SUMMARY_GROUPS:
        raise InputError(
            f"`{name}` has {len(levels):,} values, and the limit is {limits.SUMMARY_GROUPS:,}."
        )
    shown = (f"{level:.15g}" if isinstance(level, float) else str(level) for level in levels)
    factor = name if name.isidentifier() or name.startswith("C(") else f"C({name})"
    return {f"{factor}[{level}]": codes == i for i, level in enumerate(shown)}


def _numbers(name: str, values: pd.Series) -> dict[str, Array]:
    """A variable, or a dummy for each of its categories."""
    if values.dtype == float:
        return {name: values.to_numpy()}
    return {k: np.where(values.isna(), np.nan, rows) for k, rows in _groups(name, values).items()}
