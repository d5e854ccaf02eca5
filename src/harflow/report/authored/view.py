"""An analysis's own estimates, arranged like a study's so that tables and figures can show them."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from harflow.report.authored.keys import FigureKeys, TableKeys
from harflow.report.catalog import Catalog
from harflow.report.scope import Scope
from harflow.report.text import Text
from harflow.validation import validated

_PLACING = {"across", "down", "panels", "columns", "grid", "methods"}


@dataclass(frozen=True, eq=False)
class View:
    """`usual` holds its table's keys, and `layout` those that give way if the author places any."""

    catalog: Catalog
    usual: Mapping[str, Any]
    layout: Mapping[str, Any]
    notes: Callable[
        [Scope, Collection[str]], Iterable[Text | str]
    ]  # given the terms and quantities
    has_outcomes: bool = True  # if not, its one outcome is a mere name, which notes leave out
    # Further keys for a table, which may rest on the author's, and the usual keys of a figure.
    rows: Callable[[TableKeys], Mapping[str, Any]] = lambda own: {}
    figure: Mapping[str, Any] = field(default_factory=dict)
    # The analysis's own figures, by name, with the keys that it takes from the author for them.
    reworded: Mapping[str, Collection[str]] = field(default_factory=dict)

    def rewords(self, name: str, own: FigureKeys) -> bool:
        """Whether the author's figure is the analysis's own, with other words."""
        return name in self.reworded and own.model_fields_set <= {*self.reworded[name]}

    def figure_keys(self, own: FigureKeys) -> FigureKeys:
        """The author's, over the usual ones unless something else goes `across`."""
        given = own.stated()
        usual = {} if own.across and [*own.across] != self.figure.get("across") else {**self.figure}
        if "panels" in usual:
            usual["panels"] = [one for one in usual["panels"] if one not in own.down]
        return validated(FigureKeys, usual).model_copy(update=given)

    def keys(self, own: TableKeys) -> TableKeys:
        """The author's, and the usual ones where there are none."""
        given = own.stated()
        layout = {} if given.keys() & _PLACING else self.layout
        if "outcomes" in given and "grid" in layout:
            layout = {}
        usual = validated(TableKeys, {**self.usual, **layout, **self.rows(own)})
        if own.beneath is not None:  # it also replaces the lower lines that a usual row asks for
            lines = {k: (*row.show[:1], *own.beneath) for k, row in usual.terms.items() if row.show}
            rows = {k: usual.terms[k].model_copy(update={"show": one}) for k, one in lines.items()}
            given = {"terms": usual.terms | rows} | given
        return usual.model_copy(update=given)
