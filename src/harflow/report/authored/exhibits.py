"""A study's own tables and figures, each under its own options."""

from collections.abc import Iterator
from typing import Any

from harflow.errors import InputError, located, unknown
from harflow.report.authored.descriptives import DescriptiveTable
from harflow.report.authored.estimates import OwnTable
from harflow.report.authored.figure import OwnFigure
from harflow.report.authored.keys import ExhibitKeys, FigureKeys, TableKeys
from harflow.report.authored.view import View
from harflow.report.catalog import Catalog
from harflow.report.figures import Canvas, Plot
from harflow.report.findings import Findings
from harflow.report.options import worded
from harflow.report.table import Table
from harflow.report.text import Text, text
from harflow.validation import validated


class OwnExhibits:
    """Making this checks those of estimates, and has the `catalog` lead with what they show."""

    def __init__(self, findings: Findings) -> None:
        self.catalog, self._findings = Catalog(findings), findings
        self.views = self.catalog.views  # making them checks the names that they take
        if findings.primary:
            _check_primary(self.catalog)
        self._tables = {
            name: _table(self.catalog, name, keys)
            for name, keys in findings.own_tables.items()
            if not describes(keys)
        }
        self._figures = {
            name: _figure(self.catalog, name, keys)
            for name, keys in findings.own_figures.items()
            if not any(view.rewords(name, keys) for view in self.views.values())
        }
        records = [one.record for one, _ in self._tables.values() if not one.view]
        records += [one.record for one in self._figures.values() if records and not one.view]
        self.catalog.feature(number for record in records for number in record.shown)

    def descriptives(self) -> dict[str, DescriptiveTable]:
        """The tables that read the data. Making them checks them."""
        for name, keys in self._findings.own_tables.items():
            if describes(keys) and not self.catalog.regressions:
                raise InputError(
                    f"tables.{name}: It describes the rows of a plain regression, and the study has"
                    " none. Add one whose rows it can take, such as `y ~ 1`."
                )
        return {
            name: DescriptiveTable(styled(self.catalog, keys), keys, f"tables.{name}")
            for name, keys in self._findings.own_tables.items()
            if describes(keys)
        }

    def tables(self) -> Iterator[Table]:
        described = self.descriptives()
        for name, keys in self._findings.own_tables.items():
            made, keys = self._tables.get(name) or (described[name], keys)
            yield made.table(name, caption_of(keys, self._findings.title))

    def figures(self, canvas: Canvas) -> Iterator[Plot]:
        return (figure.plot(canvas, name) for name, figure in self._figures.items())


def _view(catalog: Catalog, name: str, keys: ExhibitKeys) -> View | None:
    """The one that an exhibit is `of`. One that has a view's name need not say."""
    if keys.of is None:
        view = catalog.views.get(name)
        if view and (isinstance(keys, TableKeys) or view.figure):
            return view
        if catalog.regressions:
            return None
        return next(iter(catalog.views.values()))  # the study has nothing else to show
    if not catalog.views:
        raise InputError(
            "It names an analysis's estimates, and the study has no `factor_model`, `project` or"
            " `forecast`."
        )
    if keys.of not in catalog.views:
        raise unknown("estimates", keys.of, catalog.views)
    return catalog.views[keys.of]


def _table(catalog: Catalog, name: str, keys: TableKeys) -> tuple[OwnTable, TableKeys]:
    """With its keys, to which a view adds its usual ones."""
    with located(f"tables.{name}.of"):
        view = _view(catalog, name, keys)
    catalog, keys = (view.catalog, view.keys(keys)) if view else (catalog, keys)
    return OwnTable(styled(catalog, keys), keys, f"tables.{name}", view), keys


def _figure(catalog: Catalog, name: str, keys: FigureKeys) -> OwnFigure:
    with located(f"figures.{name}.of"):
        view = _view(catalog, name, keys)
    catalog, keys = (view.catalog, view.figure_keys(keys)) if view else (catalog, keys)
    return OwnFigure(styled(catalog, keys), keys, f"figures.{name}", view)


def usual_table(catalog: Catalog, view: str, name: str = "", **keys: Any) -> Table:
    """That of a view, where the author has said nothing. An analysis may give it further `keys`."""
    made, filled = _table(catalog, view, validated(TableKeys, keys))
    return made.table(name or view, caption_of(filled, ""))


def usual_figure(canvas: Canvas, view: str, words: FigureKeys | None, **keys: Any) -> Plot:
    """As `usual_table`, with any `words` of the author's."""
    given = words.stated() if words else {}
    made = _figure(canvas.catalog, view, validated(FigureKeys, keys).model_copy(update=given))
    return made.plot(canvas, "")._replace(kind=view)


def _check_primary(catalog: Catalog) -> None:
    every = [one for one in (catalog, *catalog.others.values()) if one.regressions]
    for asked in catalog.findings.primary:
        if not any(one.any_called(asked) for one in every if one is catalog or any(one.horizons)):
            with located("primary"):
                every[0].methods_called(asked)
    for one in catalog.regressions:
        if not catalog.primary(one):
            raise InputError(
                f"primary: The model `{one.model}` has several methods, and none is named here."
                " Give a list that holds one of them."
            )


def describes(keys: TableKeys) -> bool:
    """Whether it is a table of the data, and not of estimates."""
    return keys.summary is not None or keys.correlations is not None


def caption_of(keys: TableKeys, title: str) -> Text:
    usual = "Summary statistics" if keys.summary is not None else "Correlations"
    return (
        worded(keys.caption)
        if keys.caption is not None
        else text(usual if describes(keys) else title)
    )


def styled(catalog: Catalog, keys: ExhibitKeys) -> Catalog:
    """With the exhibit's options over the report's."""
    report = catalog.options
    own: dict[str, Any] = {name: getattr(keys, name, None) for name in ("digits", "stars")}
    own |= {"labels": report.labels | keys.labels, "mute": (*report.mute, *keys.mute)}
    return catalog.styled(**{name: value for name, value in own.items() if value is not None})
