"""`harflow.table`: results side by side, with the options of a study's tables."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from inspect import cleandoc
from pathlib import Path
from typing import Any

import pandas as pd

from harflow.analyses.coefficients.of_results import findings_of
from harflow.errors import InputError, section, unknown
from harflow.files import atomic
from harflow.report.authored.cells import CellPrinter
from harflow.report.authored.descriptives import DescriptiveTable
from harflow.report.authored.estimates import OwnTable
from harflow.report.authored.exhibits import caption_of, describes, styled
from harflow.report.authored.keys import ColumnKeys, TableKeys
from harflow.report.catalog import Catalog, Use
from harflow.report.findings import Findings
from harflow.report.formats.files import BARE, ENDINGS, table_bytes
from harflow.report.formats.tidy import as_frame
from harflow.report.labelled import check_labels
from harflow.report.rendering import Templates
from harflow.report.table import Table
from harflow.result import Result
from harflow.validation import validated

_PLACE = "table"


class ResultsTable:
    """A table from `harflow.table`. It shows itself in a terminal and in a notebook."""

    def __init__(self, table: Table) -> None:
        self._table = table

    def to_latex(self, bare: bool = False) -> str:
        """A float with its notes, or the `bare` tabular. Both need booktabs and graphicx."""
        return self._text(BARE if bare else ".tex")

    def to_frame(self) -> pd.DataFrame:
        """One row for each number, unrounded, with what it is and any warnings about it."""
        return as_frame(self._table)

    def save(self, path: str | os.PathLike[str]) -> None:
        """In the format of its ending: .tex, .docx, .xlsx, .md, .csv, .html or .txt."""
        file = Path(path).expanduser()
        if (ending := file.suffix.lower()) not in ENDINGS:
            raise InputError(f"{file}: {unknown('format', file.suffix, ENDINGS)}")
        content = table_bytes(self._table, ending, Templates())
        content = b'<meta charset="utf-8">\n' * (ending == ".html") + content
        try:
            with atomic(file) as partial:
                partial.write_bytes(content)
        except OSError as error:
            raise InputError(f"{file} cannot be written: {error.strerror}.") from None

    def _text(self, ending: str) -> str:
        return table_bytes(self._table, ending, Templates()).decode()

    def __repr__(self) -> str:
        return self._text(".txt")

    def _repr_html_(self) -> str:
        return self._text(".html")


def table(
    results: Result | Sequence[Result] | Mapping[str, Result],
    *,
    hypotheses: Mapping[str, str | Sequence[str]] | None = None,
    controls: Mapping[str, Sequence[str]] | None = None,
    **options: Any,
) -> ResultsTable:
    """Put results side by side, as a paper's table with notes that are true of each column.

    Parameters
    ----------
    results : list or mapping of Result
        What `infer` returned, one for each column. A mapping's keys head the columns. Each fit is
        a model, named by the key of its first result, or else `(1)`, `(2)` and so on. In a list,
        fits that differ only in their outcomes are one model.
    hypotheses : mapping, optional
        Restrictions by name, which rows can then show. Each is tested where all its terms are.
    controls : mapping, optional
        Lists of terms by name, for rows and hypotheses.
    **options
        The keys of a study's table, from the list below. docs/tables.md explains them.

    Returns
    -------
    A table that prints and shows itself in a notebook, with `to_latex(bare=False)`, `to_frame()`
    and `save(path)`.

    Examples
    --------
    >>> import harflow, numpy as np, pandas as pd
    >>> x, w, u = np.random.default_rng(0).normal(size=(3, 200))
    >>> data = pd.DataFrame({"t": range(200), "x": x, "w": w, "y": 0.5 * x + u})
    >>> results = [harflow.fit(f, data, time="t").infer("ewc") for f in ("y ~ x", "y ~ x + w")]
    >>> made = harflow.table(results, terms={"Slope": "x"}, statistics=["w", "n"])
    >>> made.to_frame().query("row == 'w'")["text"].tolist()
    ['No', 'Yes']
    """
    keys = validated(TableKeys, options, "option")
    if isinstance(results, Mapping):
        named = {str(name): result for name, result in results.items()}
    else:
        listed = results if isinstance(results, Iterable) else [results]
        named = {f"({i})": result for i, result in enumerate(listed, 1)}
    if not named or not all(isinstance(one, Result) for one in named.values()):
        raise InputError("`results` must be a list of what `infer` returns, such as fit.infer().")
    keyed = isinstance(results, Mapping)
    findings, uses = findings_of(named, keyed, hypotheses or {}, controls or {})
    try:
        return ResultsTable(_made(findings, keys, uses, keyed))
    except InputError as error:
        raise InputError(re.sub(rf"^(tables\.)?{_PLACE}(\.|: )", "", str(error))) from None


def _made(findings: Findings, keys: TableKeys, uses: Mapping[str, Use], keyed: bool) -> Table:
    origins = (model.origin for model in findings.models().values())
    columns = [name for origin in origins if origin and describes(keys) for name in origin[0].frame]
    check_labels(replace(findings, own_tables={_PLACE: keys}), map(str, columns))
    catalog, caption = styled(Catalog(findings), keys), caption_of(keys, "")
    if describes(keys):
        return DescriptiveTable(catalog, keys, _PLACE).table(_PLACE, caption)
    placed = {"across", "down", "panels", "columns", "models", "methods", "outcomes"}
    if not placed & keys.model_fields_set:
        keys = keys.model_copy(update=_a_column_each(catalog, keys, uses, keyed))
    return OwnTable(catalog, keys, _PLACE).table(_PLACE, caption)


def _a_column_each(
    catalog: Catalog, keys: TableKeys, uses: Mapping[str, Use], keyed: bool
) -> dict[str, Any]:
    """In the order given, but for the results that only add a line beneath another."""
    beside = CellPrinter(catalog, keys, _PLACE).beside
    kept = {name: use for name, use in uses.items() if use[3] not in beside} or uses
    columns = [
        {"model": use[1], "method": use[3], "label": name if keyed else None}
        for name, use in kept.items()
    ]
    found: dict[str, Any] = {"columns": dict(enumerate(validated(ColumnKeys, c) for c in columns))}
    if not keyed and keys.headings is None:  # the models' names are mere numbers
        methods = {use[3] for use in kept.values()}
        found["headings"] = ("outcome", "method")[: 1 + (len(methods) > 1)]
    return found


_OPTIONS = {name: field.description for name, field in TableKeys.model_fields.items()}
table.__doc__ = cleandoc(table.__doc__ or "") + section("Options", _OPTIONS)
