"""The jobs in their order: `ingest`, `compute`, `collect`, and `publish` with its `history`."""
