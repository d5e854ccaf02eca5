"""Every form that a table can be saved in, by the ending of its file's name."""

from collections.abc import Iterator

from harflow import limits
from harflow.errors import InputError
from harflow.report.formats.plain import as_markdown, as_text
from harflow.report.formats.tidy import table_csv
from harflow.report.rendering import Templates
from harflow.report.table import Table

BARE = ".tabular"
# Those of a report, each with its name in a link.
FORMATS = {".tex": "LaTeX", BARE: "bare tabular", ".docx": "Word", ".xlsx": "Excel"}
FORMATS |= {".md": "Markdown", ".csv": "CSV"}
ENDINGS = (".tex", ".docx", ".xlsx", ".md", ".csv", ".html", ".txt")
_OFFICE = (".docx", ".xlsx")


def published_name(table: str, ending: str) -> str:
    """Within `tables/`. Bare ones stand apart, so that a user's `tables/*.tex` finds each once."""
    return f"bare/{table}.tex" if ending == BARE else table + ending


def formats_of(table: Table) -> Iterator[str]:
    """Those of FORMATS that a table of this size gets."""
    large = len(table.rows) * len(table.headings) > limits.OFFICE_CELLS
    return (ending for ending in FORMATS if not (large and ending in _OFFICE))


def table_bytes(table: Table, ending: str, templates: Templates, label: str = "") -> bytes:
    """`label` is for LaTeX, where the table has none of its own."""
    if ending in _OFFICE:
        return _office(table, ending)
    return {
        ".tex": lambda: templates.latex_table(table, table.label or label),
        BARE: lambda: templates.render("tabular.tex", table=table),
        ".md": lambda: as_markdown(table),
        ".csv": lambda: table_csv(table),
        ".html": lambda: templates.html_fragment(table),
        ".txt": lambda: as_text(table),
    }[ending]().encode()


def _office(table: Table, ending: str) -> bytes:
    # These libraries load slowly, and most uses of a table need neither.
    from harflow.report.formats.excel import as_excel
    from harflow.report.formats.word import as_word

    if ending not in formats_of(table):
        raise InputError(
            f"The limit for Word and Excel is {limits.OFFICE_CELLS:,} cells. Save the table as CSV."
        )
    return as_word(table) if ending == ".docx" else as_excel(table)
