"""Summary statistics and correlations, on the rows that a regression used and by group."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from harflow import limits
from harflow.arrays import Array, Mask
from harflow.data.expressions.evaluator import Evaluator
from harflow.data.expressions.statistics import SampleStatistics
from harflow.data.name_patterns import each_column
from harflow.errors import InputError, counted, key_path, located
from harflow.models.design import INTERCEPT
from harflow.models.model import Model
from harflow.models.spellings import same_term
from harflow.report.authored.keys import TableKeys
from harflow.report.authored.picks import picked_uses
from harflow.report.catalog import DIMENSIONS, Catalog, key
from harflow.report.findings import Regression
from harflow.report.numbers import BLANK, Cell, Origin, count, number
from harflow.report.options import worded
from harflow.report.table import Block, Heading, Panel, Row, Table, panel_letter
from harflow.report.text import Text, joined, text

MOMENTS = {"n": "Observations", "mean": "Mean", "sd": "Std. dev."}
MOMENTS |= {"min": "Min.", "median": "Median", "max": "Max."}
_QUANTILES = {"min": 0.0, "median": 0.5, "max": 1.0}


class Described(NamedTuple):
    """Variables on one regression's rows, and which of those rows are in each group."""

    regression: Regression
    values: Mapping[str, Array]
    groups: Mapping[str, Mask]  # the first, with no name, is of all the rows
    ungrouped: int


def descriptive_table(
    catalog: Catalog, keys: TableKeys, place: str, name: str, caption: Text
) -> Table:
    parts = [_described(catalog, keys, place, one) for one in _regressions(catalog, keys, place)]
    build = _summary if keys.summary is not None else _correlations
    headings, titled, said = build(catalog, keys, parts)
    if len(headings) * sum(len(block.rows) for _, block in titled) > limits.TABLE_CELLS:
        raise InputError(
            f"{place}: The limit is {limits.TABLE_CELLS:,} cells. Pick fewer variables."
        )
    panels = [
        Panel(
            [block],
            f"Panel {panel_letter(i, len(titled))}: " + title if len(titled) > 1 else Text(),
        )
        for i, (title, block) in enumerate(titled)
    ]
    notes = [
        *map(worded, keys.notes),
        *[*_notes(catalog, keys, parts), *said] * keys.standard_notes,
    ]
    return Table(name, caption, headings, panels, notes, label=keys.label)


def _regressions(catalog: Catalog, keys: TableKeys, place: str) -> list[Regression]:
    """The first in each sample, and for each model or outcome that the author names."""
    uses, orders = picked_uses(catalog, keys, place)
    uses.sort(key=lambda use: [order.index(name) for order, name in zip(orders, use, strict=True)])
    apart = [i for i, kind in enumerate(DIMENSIONS[:3]) if not i or getattr(keys, f"{kind}s")]
    firsts: dict[tuple[str, ...], Regression] = {}
    for use in uses:
        firsts.setdefault(tuple(use[i] for i in apart), catalog.regression(use))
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
    groups, ungrouped = {"": np.ones(regression.n, dtype=bool)}, 0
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


def _moment(name: str, values: Array) -> float:
    if name == "n" or len(values) < 1 + (name == "sd"):
        return len(values) if name == "n" else np.nan
    if name in ("mean", "sd"):
        return float(values.mean() if name == "mean" else values.std(ddof=1))
    return float(
        np.quantile(values, _QUANTILES[name] if name in _QUANTILES else int(name[1:]) / 100)
    )


Built = tuple[list[Heading], list[tuple[Text, Block]], list[Text]]


def _summary(catalog: Catalog, keys: TableKeys, parts: Sequence[Described]) -> Built:
    every = list(dict.fromkeys(group for part in parts for group in part.groups))
    stacked = "group" in keys.panels
    across = [""] if stacked else every

    def cells(part: Described, name: str, group: str) -> Iterator[Cell]:
        whole = part.values[name]
        known = whole[~np.isnan(whole) & part.groups.get(group, False)]
        scale = _moment("sd", whole[~np.isnan(whole)]) if keys.digits is None else None
        for moment in keys.show:
            value = _moment(moment, known)
            cell = (
                count(int(value)) if moment == "n" else number(value, catalog.options.digits, scale)
            )
            yield cell.of(Origin(*key(part.regression), "", name, moment))

    def block(part: Described, groups: Sequence[str]) -> Block:
        rows = ((name, [c for g in groups for c in cells(part, name, g)]) for name in part.values)
        return Block([Row(catalog.spoken(name), own) for name, own in rows])

    titled = [
        (
            _title(catalog, keys, parts, part, group if stacked else None),
            block(part, [group] if stacked else every),
        )
        for part in parts
        for group in (part.groups if stacked else [""])
    ]
    heads = [text(MOMENTS.get(moment) or f"{moment[1:]}%") for moment in keys.show]
    spans = [_group_label(catalog, group) if len(across) > 1 else Text() for group in across]
    return [Heading(head, span) for span in spans for head in heads], titled, []


def _correlations(catalog: Catalog, keys: TableKeys, parts: Sequence[Described]) -> Built:
    names = list(dict.fromkeys(name for part in parts for name in part.values))
    titled, lost = [], 0
    for part in parts:
        blank = np.full(part.regression.n, np.nan)
        matrix = np.array([part.values.get(name, blank) for name in names])
        complete = ~np.isnan([*part.values.values()]).any(axis=0)
        lost += int((~complete).sum())
        for group, inside in part.groups.items():
            found = pd.DataFrame(matrix[:, complete & inside].T).corr().to_numpy()
            rows = []
            for i, name in enumerate(names):
                origins = (
                    Origin(*key(part.regression), "", name, f"correlation with {n}") for n in names
                )
                cells = [
                    number(r, catalog.options.digits).of(o)
                    for r, o in zip(found[i, : i + 1], origins, strict=False)
                ]
                rows.append(
                    Row(
                        f"({i + 1}) " + catalog.spoken(name), cells + [BLANK] * (len(names) - i - 1)
                    )
                )
            titled.append(
                (_title(catalog, keys, parts, part, group if keys.by else None), Block(rows))
            )
    said = "Correlations are Pearson's."
    said += f" They leave out {counted(lost, 'row')} in which a variable is missing." * bool(lost)
    return [Heading(text(f"({i + 1})")) for i in range(len(names))], titled, [text(said)]


def _group_label(catalog: Catalog, group: str) -> Text:
    return catalog.spoken(group) if group else text("All")


def _title(
    catalog: Catalog,
    keys: TableKeys,
    parts: Sequence[Described],
    part: Described,
    group: str | None,
) -> Text:
    differing = (i for i in range(3) if len({key(one.regression)[i] for one in parts}) > 1)
    names = [
        catalog.label(key(part.regression)[i])
        for i in differing
        if not i or getattr(keys, f"{DIMENSIONS[i]}s")
    ]
    return joined([*names, Text() if group is None else _group_label(catalog, group)])


def _notes(catalog: Catalog, keys: TableKeys, parts: Sequence[Described]) -> Iterator[Text]:
    each = (
        f"the {one.n:,} rows of the regression" + (" for " + place if place else "")
        for one in (part.regression for part in parts)
        for place in [joined(catalog.place(*key(one)))]
    )
    yield "Computed on " + joined(each, "; on ") + "."
    if any(part.regression.weights for part in parts):
        yield text("The statistics are unweighted, though the regression is weighted.")
    if keys.by and (lost := sum(part.ungrouped for part in parts)):
        yield (
            catalog.spoken(keys.by)
            + f" is missing in {counted(lost, 'row')}, which no group holds."
        )
