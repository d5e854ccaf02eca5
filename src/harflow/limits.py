"""Sizes past which input is refused at once. docs/limits.md lists them for users."""

FILE_BYTES = 8 * 2**30
UNPACKED_BYTES = 16 * 2**30
ROWS = 200_000_000
REGRESSORS = 2_000
DRAWS = 10_000_000
YAML_BYTES = 2**20
YAML_NODES = 200_000
