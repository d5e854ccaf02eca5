"""From a user's files to one frame on a calendar.

`read` takes a file, as its `source` describes it, through three folders in turn:

1. `files` fetches and unpacks it, and opens its format: text and sheets give a grid of cells.
2. `cells` finds the table in that grid, and gives each column its type.
3. `dates` reads the time column of the rows that `where` keeps, and places them on a calendar.

Then `join` puts several sources together, `expressions` computes new columns and lags, and
`portfolios` sorts a panel of assets.
"""
