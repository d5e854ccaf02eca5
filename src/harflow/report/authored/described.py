"""The variables that a summary or a table of correlations describes, on a regression's rows."""

from collections.abc import Mapping, Sequence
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
from harflow.report.authored.keys import DIMENSIONS, TableKeys
from harflow.report.authored.picks import picked_uses
from harflow.report.catalog import Catalog, key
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

    def known(self, name: str, group: str) -> Array:
        """A variable's values in a group, less the missing ones."""
        return self.values[name][~np.isnan(self.values[name]) & self.groups.get(group, False)]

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
    uses.sort(key=lambda use: [*map(list.index, orders, catalog.parts(use))])
    firsts: dict[tuple[str, ...], Regression] = {}
    for use in uses:
        firsts.setdefault(tuple(use[i] for i in _dividing(keys)), catalog.regression(use))
    return list(firsts.values())


def _described(catalog: Catalog, keys: TableKeys, place: str, regression: Regression) -> Described:
    model = catalog.findings.models()[key(regression)]
    kind = "correlations" if keys.summary is None else "summary"
    values = _variables(catalog, model, getattr(keys, kind), f"{place}.{kind}")
    groups, ungrouped = {ALL: np.ones(regression.n, dtype=bool)}, 0
    if keys.by:
        with located(f"{place}.by"):
            labels = _evaluated(model, keys.by)
            groups, ungrouped = groups | _levels(keys.by, labels), int(labels.isna().sum())
    return Described(regression, values, groups, ungrouped)


def _variables(
    catalog: Catalog, model: Model, asked: Sequence[str], place: str
) -> dict[str, Array]:
    """Those that are `asked` for, or else the regression's own."""
    design, found = model.fitted.design, dict[str, Array]()
    own = {model.outcome: design.y} | dict(zip(model.terms, design.x.T, strict=True))
    own.pop(INTERCEPT, None)
    columns = model.origin[0].variables if model.origin else []
    respelt = {same_term(name): values for name, values in own.items()}
    for i, item in enumerate(asked):
        with located(key_path([place, i])):
            for name in catalog.findings.controls.get(item) or each_column(item, columns):
                known = respelt.get(same_term(name))
                found |= _numbers(name, _evaluated(model, name)) if known is None else {name: known}
            if len(found) > limits.REGRESSORS:
                raise InputError(f"The limit is {limits.REGRESSORS:,} variables.")
    return found or own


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


def _levels(name: str, labels: pd.Series) -> dict[str, Mask]:
    codes, levels = pd.factorize(labels, sort=True)
    if len(levels) > limits.SUMMARY_GROUPS:
        raise InputError(
            f"`{name}` has {len(levels):,} values, and the limit is {limits.SUMMARY_GROUPS:,}."
        )
    shown = (f"{level:.15g}" if isinstance(level, float) else str(level) for level in levels)
    return {level: codes == i for i, level in enumerate(shown)}


def dummy_name(variable: str, level: str) -> str:
    """As a model names a dummy, so that it is worded in the same way."""
    plain = variable.isidentifier() or variable.startswith("C(")
    return f"{variable if plain else f'C({variable})'}[{level}]"


def _numbers(name: str, values: pd.Series) -> dict[str, Array]:
    """A variable, or a dummy for each of its categories."""
    if values.dtype == float:
        return {name: values.to_numpy()}
    each = _levels(name, values).items()
    return {dummy_name(name, k): np.where(values.isna(), np.nan, rows) for k, rows in each}


def outcome_mean(model: Model, condition: str) -> float:
    """With the regression's weights, in those of its rows that meet a condition."""
    values, design = _evaluated(model, condition), model.fitted.design
    if not values.dropna().isin([0, 1]).all():
        raise InputError(f"`{condition}` is not a condition, such as treated == 0.")
    if not (inside := (values == 1).to_numpy()).any():
        return np.nan
    weights = None if design.weights is None else design.weights[inside]
    return float(np.average(design.y[inside], weights=weights))
