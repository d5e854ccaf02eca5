"""Bester, Conley and Hansen: Tables 1-4, and Figures 1 and 2."""

from collections.abc import Mapping

import pandas as pd

from harflow.simulation.page import Finished
from harflow.simulation.replication import paper
from harflow.simulation.replication.paper import Paper, PaperTable, compared, published, results
from harflow.simulation.schedule import WITH_DATA

KEYS = ("design", "parameter", "method", "quantity")
# For each design: its table, its name there, its parameters, and the paper's replications.
_DESIGNS = {
    "series": ("1", "time-series", "dependence={dependence:g}", 30_000),
    "lattice": ("1", "lattice", "dependence={dependence:g}", 500),
    "unemployment": ("2", "unemployment", "{treatment} gamma={gamma:g} {model}", 1_000),
    "ols": ("3", "time-series", "dependence=0.5", 10_000),
    "2sls": ("3", "2sls", "instruments={k} pi={pi:g}", 10_000),
    "jumps": ("4", "2sls-jumps", "pi={pi:g} jump={jump}", 10_000),
}
TEXT = (
    "Cluster tests with few groups (CCE, or BCH), against kernel tests and Ibragimov and Müller's"
    " (IM). KV marks fixed-b critical values.",
    "Four readings of the text are needed to match the tables. The time-series CCE rows have 20, 10"
    " and 4 groups, not 12, 8 and 4. On the lattice the weight is a product of two Bartlett"
    " kernels. In Tables 3 and 4 the first-stage error is AR(1) too, and both innovations have unit"
    " variance. In Table 4 the jumps are half the printed size.",
)
_WITH_DATA = (
    "Table 2 uses the unemployment rates that the config names. The paper used an older vintage,"
    " without seasonal adjustment. Adjusted rates give the pattern of its fixed-effects column"
    " (fe), but far fewer rejections in first differences (fd). The likely cause is seasonality,"
    " which the AR(13) treatment shares: with a seasonal pattern added to each state's rate, the"
    " tests over-reject as in the paper."
)
_WITHOUT_DATA = (
    "Table 2 and Figure 2 were not run. They need state unemployment rates, which harflow does not"
    " ship: name the files under replication in config/config.yaml (see docs/simulations.md)."
)
_BY_TEST = {"parameter": "Design", "method": "Test"}
TABLES = {
    "1": PaperTable("Size", {"method": "Test"}, ["design", "parameter"]),
    "2": PaperTable("Size with state unemployment rates", {"method": "Groups"}, ["parameter"]),
    "3": PaperTable("Least squares, and 2SLS with even variances", _BY_TEST, ["quantity"]),
    "4": PaperTable("2SLS with jumps in an instrument", _BY_TEST, ["quantity"]),
}


def bester_conley_hansen(finished: Mapping[str, Finished]) -> Paper:
    theirs = published("bester_conley_hansen_2010")
    theirs.loc[theirs["critical"] == "KV", "method"] += ", KV"
    ours, parts = {}, []
    for name, (table, design, pattern, replications) in _DESIGNS.items():
        if f"bester-conley-hansen-{name}" not in finished:
            continue
        one = results(finished, f"bester-conley-hansen-{name}").assign(table=table, design=design)
        one["parameter"] = [pattern.format_map(row) for row in one.to_dict("records")]
        if "critical" in one:
            one.loc[one["critical"] == "fixed-b", "method"] += ", KV"
        ours[name] = one
        wanted = one["quantity"].isin(["size"] if table in "12" else ["bias", "rmse", "size"])
        printed = theirs[(theirs["table"] == table) & (theirs["design"] == design)]
        parts.append(compared(one[wanted], printed, KEYS, replications))
    cells = pd.concat(parts, ignore_index=True)
    cells["known"] = cells["table"] == "2"
    drawn = ("CCE-Large L", "Bartlett-Large H, KV", "ewc", "calibrated")
    series = paper.curves(ours["series"].query(f"method in {drawn}"))
    panels = {f"ρ = {rho}": one for rho, one in series.groupby("dependence")}
    figures = [paper.Curves("Figure 1. Four groups against a bandwidth of 38", panels)]
    if WITH_DATA in finished:
        states = paper.curves(ours["unemployment"].query("method in ('G4', 'G2', 'T3')"))
        panels = {str(name): one for name, one in states.groupby("parameter", sort=False)}
        figures.append(paper.Curves("Figure 2. Few groups, with state unemployment rates", panels))
    text = (*TEXT, _WITH_DATA if WITH_DATA in finished else _WITHOUT_DATA)
    title = "Bester, Conley and Hansen (2010)"
    return Paper("bester_conley_hansen_2010", title, text, cells, KEYS, TABLES, figures)
