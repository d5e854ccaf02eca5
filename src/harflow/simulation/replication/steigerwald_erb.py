"""Steigerwald and Erb (2007): Tables 1-8 and C1-C4, and Figures 1-10."""

from collections.abc import Mapping

import pandas as pd

from harflow.simulation.page import Finished
from harflow.simulation.replication import paper
from harflow.simulation.replication.paper import Paper, PaperTable, compared, published, results

KEYS = ("process", "x_dependence", "u_dependence", "zeta", "hypothesis", "method", "quantity")
ALL, NONE = "0.5 0.5 0.5 0.5", "none"
ZETAS = {
    "(x2 + x3 + x4 + x5) / 2": ALL,
    "x2": "1 0 0 0",
    "x3": "0 1 0 0",
    "x4": "0 0 1 0",
    "1": NONE,
}
_SIZE = "quantity == 'size' and method != 'any_bandwidth'"
_SIMPLE = f"{_SIZE} and method in ('iid', 'par')"
_ROBUST = f"{_SIZE} and method not in ('iid', 'par')"
_FIRST = f"process == 'ar1' and zeta == '{ALL}'"
_MOMENTS = ("critical_value", "critical_value_variance", "critical_value_correlation")
_FROM_GRIDS = {
    "1": f"{_ROBUST} and {_FIRST}",
    "2": f"method == 'cho_r' and {_FIRST} and x_dependence == 0.9 and quantity in {_MOMENTS}",
    "3": "method == 'any_bandwidth'",
    "4": f"{_ROBUST} and process == 'ma1' and zeta == '{ALL}'",
    "C1": f"{_SIMPLE} and zeta == '{ALL}'",
    "C3": f"{_SIZE} and process == 'ar1' and zeta == '{NONE}'",
    "C4": f"{_SIZE} and process == 'ma1' and zeta == '{NONE}'",
}
_FROM_DIAGONAL = {
    "5": f"{_ROBUST} and process == 'ar1' and hypothesis == 'b2=0' and zeta != '{ALL}'",
    "6": f"{_ROBUST} and process == 'ma1' and hypothesis == 'b2=0' and zeta != '{ALL}'",
    "7": f"{_ROBUST} and process == 'ar1' and hypothesis == 'b2=b3'",
    "8": f"{_ROBUST} and process == 'ma1' and hypothesis == 'b2=b3'",
    "C2": f"{_SIMPLE} and (hypothesis == 'b2=b3' or zeta != '{ALL}')",
}
_CASES = [
    *(("b2=0", zeta) for zeta in (ALL, "1 0 0 0", "0 1 0 0")),
    *(("b2=b3", zeta) for zeta in (ALL, "1 0 0 0", "0 0 1 0")),
]
# Their figures in order, as a process and a case. Figure 9 has no legible caption.
_FIGURES = {1: ("ar1", 0), 2: ("ma1", 0), 3: ("ar1", 1), 4: ("ar1", 2), 5: ("ma1", 1)}
_FIGURES |= {6: ("ma1", 2), 7: ("ar1", 3), 8: ("ar1", 4), 10: ("ar1", 5)}
_DRAWN = ("hac", "pw", "hac_kvn", "cho", "cho_r", "ewc", "calibrated")
TEXT = (
    "Fifty periods, a constant and four regressors. Regressors and errors are AR(1) or MA(1), and"
    " the error is scaled by |x′ζ|. Tables 2, 3, 6, C3 and C4 are simulated but not compared.",
    "To match the tables, hac, pw, hac_kv and hac_kvn divide by n, not the printed n − 5, and pw"
    " caps the singular values of the raw VAR matrix (prewhiten: raw-svd).",
    "The cho_r column does not reproduce. We implement Appendix B as printed. Its critical value"
    " correlates positively with the standard error (Table 2), where the paper reports a negative"
    " correlation.",
    "Size is adjusted by scaling each test's critical value, so cho and cho_r have power curves of"
    " their own. The paper adjusts the t statistic, and its curve for both is our curve for cho.",
    "ewc and calibrated are added. calibrated is harflow's own test, not a published procedure, and"
    " has at most 5,000 replications.",
)


def _case(hypothesis: str, zeta: str) -> str:
    null = "β₂ = 0" if hypothesis == "b2=0" else "β₂ = β₃"
    return f"ζ = (0, {zeta.replace(' ', ', ')}), testing {null}"


def _tables() -> dict[str, PaperTable]:
    both, one = {"x_dependence": "X", "u_dependence": "U"}, {"x_dependence": "X and U"}
    panels = {_case(h, z): f"hypothesis == '{h}' and zeta == '{z}'" for h, z in _CASES}
    by_process = ["process", "method"]
    return {
        "1": PaperTable("Size with heteroskedastic AR(1) errors", both, ["method"]),
        "2": PaperTable("Rothenberg's critical value in Table 1's design", both, ["quantity"]),
        "3": PaperTable(
            "How often hac_kv rejects at one or more of 5 to 50 lags, in Table 1's design",
            {"u_dependence": "U, by X"},
            ["x_dependence"],
        ),
        "4": PaperTable("Size with heteroskedastic MA(1) errors", both, ["method"]),
        "5": PaperTable("Size with AR(1) errors scaled by one regressor", one, ["method"], panels),
        "6": PaperTable("Size with MA(1) errors scaled by one regressor", one, ["method"], panels),
        "7": PaperTable("Size of a test on two coefficients, AR(1)", one, ["method"], panels),
        "8": PaperTable("Size of a test on two coefficients, MA(1)", one, ["method"], panels),
        "C1": PaperTable("Size of iid and par in the designs of Tables 1 and 4", both, by_process),
        "C2": PaperTable(
            "Size of iid and par in the designs of Tables 5-8", one, by_process, panels
        ),
        "C3": PaperTable("Size with homoskedastic AR(1) errors", both, ["method"]),
        "C4": PaperTable("Size with homoskedastic MA(1) errors", both, ["method"]),
    }


def _in_their_words(ours: pd.DataFrame) -> pd.DataFrame:
    return ours.assign(
        process=ours["process"] + "1",
        zeta=ours["scale"].astype(str).map(ZETAS),
        hypothesis=ours["hypothesis"].map({"x2": "b2=0", "x2 - x3": "b2=b3"}),
    )


def steigerwald_erb(finished: Mapping[str, Finished]) -> Paper:
    grids = pd.concat([results(finished, f"steigerwald-erb-{name}") for name in ("ar1", "grids")])
    grids = _in_their_words(grids.assign(hypothesis="x2"))
    diagonal = _in_their_words(results(finished, "steigerwald-erb-diagonal"))
    diagonal["x_dependence"] = diagonal["u_dependence"] = diagonal["dependence"]
    ours = pd.concat(
        [paper.in_tables(grids, _FROM_GRIDS), paper.in_tables(diagonal, _FROM_DIAGONAL)]
    )
    cells = compared(ours, published("steigerwald_erb_2007"), KEYS, 50_000)
    cells["known"] = cells["method"] == "cho_r"
    power, figures = paper.curves(diagonal[diagonal["method"].isin(_DRAWN)]), []
    for number, (process, case) in _FIGURES.items():
        hypothesis, zeta = _CASES[case]
        part = power.query("process == @process and hypothesis == @hypothesis and zeta == @zeta")
        panels = {f"Dependence {d}": one for d, one in part.groupby("dependence", sort=False)}
        name = process[:2].upper()
        figures.append(
            paper.Curves(f"Figure {number}. {name}(1), {_case(hypothesis, zeta)}", panels)
        )
    title = "Steigerwald and Erb (2007)"
    return Paper("steigerwald_erb_2007", title, TEXT, cells, KEYS, _tables(), figures)
