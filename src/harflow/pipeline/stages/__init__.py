"""The jobs in their order: `ingest`, `estimate`, `collect`, and `publish` with its `history`."""
