"""The tables and figures that an author specifies.

`keys` is what they may write. `entries` turns names into rows, and `grid` puts those and the
regressions across, down and into panels. `estimates`, `descriptives` and `figure` print them, and
`exhibits` serves a study.
"""
