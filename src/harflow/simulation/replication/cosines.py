"""Stock (2015), and Table 1 of Lazarus, Lewis, Stock and Watson (2018)."""

from collections.abc import Mapping

import pandas as pd
from scipy.special import ndtri

from harflow.bandwidth.rules import ORDINATE_RULES
from harflow.simulation.page import Finished
from harflow.simulation.replication.paper import Paper, PaperTable, compared, published, results

_STOCK = (
    "The mean of a stationary AR(1), tested with the average of the first B periodogram ordinates."
    " The rules choose B for the least mean squared error (mse) or size distortion (size).",
    "The lecture's bandwidths for T = 100 are those that its formulas give at T = 200, so they are"
    " compared there, before rounding.",
)
_LAZARUS = (
    "One slope and an intercept, in 200 periods. The regressor and the error are independent AR(1)"
    " series, and their product has the autocorrelation shown. The paper's cosine test has 14"
    " terms, and harflow's ewc has 13. We take the paper's replications to be 10,000.",
)


def stock(finished: Mapping[str, Finished]) -> Paper:
    keys = ("rho", "periods", "method", "critical", "rule", "quantity")
    ours = results(finished, "stock").rename(columns={"ordinates": "rule"})
    ours = ours.query("quantity == 'size'").assign(table="rejections")
    theirs = published("stock_2015").assign(table="rejections", method="ewp")
    bandwidths = published("stock_2015_bandwidths")
    bandwidths = bandwidths.rename(columns={"alpha": "rho", "ordinates": "published"})
    bandwidths["simulated"] = [
        float(ORDINATE_RULES[row["rule"]](row["rho"], row["periods"], ndtri(0.975)))
        for row in bandwidths.to_dict("records")
    ]
    bandwidths = bandwidths.assign(table="bandwidths", quantity="ordinates")
    bandwidths = bandwidths.assign(tolerance=0.5, known=False, explanation="")
    cells = pd.concat([compared(ours, theirs, keys, 50_000), bandwidths], ignore_index=True)
    rho = {"rho": "ρ"}
    tables = {
        "bandwidths": PaperTable("Ordinates, by T and rule", rho, ["periods", "rule"], digits=1),
        "rejections": PaperTable("Size", rho | {"periods": "T"}, ["method", "critical", "rule"]),
    }
    return Paper("stock_2015", "Stock (2015)", _STOCK, cells, keys, tables)


def lazarus_lewis_stock_watson(finished: Mapping[str, Finished]) -> Paper:
    name, keys = "lazarus_lewis_stock_watson_2018", ("score_rho", "method", "quantity")
    ours = results(finished, "lazarus-lewis-stock-watson").query("quantity == 'size'")
    theirs = published(name).assign(table="1")
    theirs["method"] += " " + theirs["rule"]
    cells = compared(ours.assign(table="1"), theirs, keys, 10_000)
    tables = {"1": PaperTable("Size, by autocorrelation", {"method": "Test"}, ["score_rho"])}
    return Paper(name, "Lazarus, Lewis, Stock and Watson (2018)", _LAZARUS, cells, keys, tables)
