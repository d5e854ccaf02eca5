"""A `Table` as plain text, Markdown, CSV, Word and Excel. HTML and LaTeX come from templates."""
