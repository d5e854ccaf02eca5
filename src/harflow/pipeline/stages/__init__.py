"""The jobs in their order: `download`, `ingest`, `compute`, `render` and `index`; and `simulate`.

`collect` and `history` serve `render`.
"""
