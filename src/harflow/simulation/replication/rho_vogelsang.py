"""Rho and Vogelsang: Tables 1-11, and the critical values of Table B."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from harflow.critical.fixed import fixed_g
from harflow.simulation.page import Finished
from harflow.simulation.replication import paper
from harflow.simulation.replication.paper import Paper, PaperTable, compared, published, results

KEYS = ["weekends_missing", "rho", "method", "kernel", "groups", "bandwidth", "terms"]
KEYS += ["critical", "quantity"]
QUANTILES = {"q01": 0.01, "q025": 0.025, "q05": 0.05, "q10": 0.1, "q50": 0.5}
QUANTILES |= {"q90": 0.9, "q95": 0.95, "q975": 0.975, "q99": 0.99}
_RESAMPLED = "quantity == 'size' and critical in ('block-bootstrap', 'iid-bootstrap')"
_POWER = "quantity == 'average_power'"
_TABLES = {
    "1": "not weekends_missing and kernel == 'bartlett' and critical in ('fixed-b', 'fixed-g')",
    "2": f"not weekends_missing and kernel == 'bartlett' and {_RESAMPLED}",
    "3": f"not weekends_missing and kernel == 'qs' and {_RESAMPLED}",
    "4": "not weekends_missing and method == 'cewc' and quantity == 'size'",
    "5": f"not weekends_missing and method == 'chac' and {_POWER}",
    "6": f"not weekends_missing and method == 'cewc' and {_POWER}",
    "7": f"weekends_missing and kernel == 'bartlett' and {_RESAMPLED}",
    "8": f"weekends_missing and kernel == 'qs' and {_RESAMPLED}",
    "9": f"weekends_missing and method == 'chac' and {_POWER}",
    "10": "weekends_missing and method == 'cewc' and quantity == 'size'",
    "11": f"weekends_missing and method == 'cewc' and {_POWER}",
    "": f"method in {paper.OURS}",
}
TEXT = (
    "Tables are numbered and quoted as in the working paper of 2020.",
    "The mean of 60 periods of an AR(1) that starts at zero. With weekends missing, the 60 are the"
    " weekdays of 12 weeks, closed up. Columns are numbers of groups, G. Each replication has 199"
    " bootstrap draws, which all cells of one block length share. Power is size-adjusted, and"
    " averaged over means from 0 to 5.",
    "Table B was simulated by its authors. Ours is computed from the law itself.",
)
_TWO_BLOCKS = (
    "With two blocks of 30, one draw in 31 repeats a block and so has no variance. harflow draws"
    " again. Counting those draws as infinite statistics gives 0.014, which agrees."
)
_NOISY_POWER = (
    "Simulation error, which is about 0.01 in the paper's figure and in ours. At 400,000"
    " replications ours are 0.551 at a bandwidth of 3 and 0.515 at 4, which just agree."
)


def _tables() -> dict[str, PaperTable]:
    by_share = {"rho": "ρ", "share": "M/G"}
    by_bandwidth, by_terms = {"rho": "ρ", "bandwidth": "M"}, {"rho": "ρ", "terms": "B"}
    sixths = {
        "Sixths of the sample": "share in (0.17, 0.5, 0.83, 1) and groups not in (3, 15)",
        "Thirds of the sample": "share in (0.33, 0.67, 1)",
    }
    bootstraps = {f"The {k} bootstrap": f"critical == '{k}-bootstrap'" for k in ("block", "iid")}
    kernels = {"Bartlett": "kernel == 'bartlett'", "Quadratic spectral": "kernel == 'qs'"}
    both, groups = ["critical", "groups"], ["groups"]
    return {
        "1": PaperTable("CHAC's size with limiting laws, Bartlett", by_share, both, sixths),
        "2": PaperTable("CHAC's size with bootstraps, Bartlett", by_share, both, sixths),
        "3": PaperTable("CHAC's size with bootstraps, quadratic spectral", by_share, both, sixths),
        "4": PaperTable("CEWC's size", by_terms, groups),
        "5": PaperTable("CHAC's average power", by_share, ["kernel", "groups"], sixths),
        "6": PaperTable("CEWC's average power", by_terms, groups),
        "7": PaperTable(
            "CHAC's size, weekends missing, Bartlett", by_bandwidth, groups, bootstraps
        ),
        "8": PaperTable(
            "CHAC's size, weekends missing, quadratic spectral", by_bandwidth, groups, bootstraps
        ),
        "9": PaperTable("CHAC's average power, weekends missing", by_bandwidth, groups, kernels),
        "10": PaperTable("CEWC's size, weekends missing", by_terms, groups),
        "11": PaperTable("CEWC's average power, weekends missing", by_terms, groups),
        "": PaperTable(
            "ewc and calibrated in the same designs",
            {"weekends_missing": "Weekends missing", "rho": "ρ"},
            ["quantity", "method"],
        ),
    }


def rho_vogelsang(finished: Mapping[str, Finished]) -> Paper:
    ours = pd.concat(
        results(finished, name).assign(weekends_missing=name != "rho-vogelsang")
        for name in ("rho-vogelsang", "rho-vogelsang-weekends")
    )
    ours.loc[ours["method"] == "cewc", "critical"] = "t"
    power = ours.query("quantity == 'adjusted_average_power'")
    power = power[(power["method"] != "chac") | (power["critical"] == "fixed-g")]
    power = power.assign(quantity="average_power", critical="size-adjusted")
    ours = pd.concat([ours.query("quantity == 'size'"), power])
    ours["share"] = (ours["bandwidth"] / ours["groups"]).round(2)
    ours["one_degree"] = (ours["groups"] == 2) | (ours["terms"] == 1)
    # Tables list their rows and columns in this order.
    ours["row"] = ours["share"].where(~ours["weekends_missing"], ours["bandwidth"])
    ours = ours.sort_values(["rho", "row", "terms", "groups"], kind="stable")
    cells = compared(paper.in_tables(ours, _TABLES), published("rho_vogelsang_2020"), KEYS, 10_000)
    two_blocks = (cells["groups"] == 2) & (cells["critical"] == "block-bootstrap")
    cells.loc[two_blocks, "explanation"] = _TWO_BLOCKS
    noisy = "table == '9' and rho == 0.8 and kernel == 'qs' and groups == 4 and bandwidth >= 3"
    cells.loc[cells.query(noisy).index, "explanation"] = _NOISY_POWER
    tables, rows = _tables(), {"groups": "G", "bandwidth": "M"}
    tables["B"] = PaperTable("Fixed-G quantiles, Bartlett", rows, ["quantity"])
    cells = pd.concat([cells, _table_b()], ignore_index=True)
    return Paper("rho_vogelsang_2020", "Rho and Vogelsang (2021)", TEXT, cells, KEYS, tables)


def _table_b() -> pd.DataFrame:
    rows = []
    for row in published("rho_vogelsang_2020_table_b").to_dict("records"):
        keys = {"table": "B", "groups": row["groups"], "bandwidth": row["bandwidth"]}
        law = fixed_g("bartlett", row["bandwidth"], [1] * row["groups"])
        for column, level in QUANTILES.items():
            # The law is symmetric, so its median is zero.
            size = law.critical_value(2 * min(level, 1 - level)) if level != 0.5 else 0.0
            values = {"published": row[column], "simulated": np.sign(level - 0.5) * size}
            tolerance = 0.03 * abs(row[column]) if size else 0.02
            rows.append(keys | values | {"quantity": f"{level:.1%}", "tolerance": tolerance})
    return pd.DataFrame(rows).assign(kernel="bartlett", known=False, explanation="")
