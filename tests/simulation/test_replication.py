import numpy as np
import pandas as pd
import pytest

from harflow import InputError
from harflow.simulation.experiment import cells_of, simulation_of
from harflow.simulation.page import Finished
from harflow.simulation.replication import comparison as report
from harflow.simulation.replication import unemployment
from harflow.simulation.replication.paper import PUBLISHED, compared
from harflow.simulation.runner import run_chunk, simulate, summarise
from harflow.simulation.schedule import SHIPPED, WITH_DATA, read_design


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Every design but Table 2's, with a handful of replications and no figures."""
    folder, finished = tmp_path_factory.mktemp("replication"), {}
    for path in SHIPPED.glob("*.yaml"):
        if path.stem != WITH_DATA:
            design = read_design(path) | {"replications": 10}
            simulate(design).to_csv(folder / f"{path.stem}.csv", index=False)
            finished[path.stem] = Finished(simulation_of(design), folder / f"{path.stem}.csv", True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(report, "draw_power", lambda *arguments: None)
        report.write_replication(finished, folder)
    return folder


def test_every_published_cell_has_one_row(built):
    comparison = pd.read_csv(built / "comparison.csv", low_memory=False)
    printed = {path.stem: pd.read_csv(path) for path in PUBLISHED.glob("*.csv")}
    printed["groups"] = printed.pop("bester_conley_hansen_2010").query("table != 2")
    quantiles = printed.pop("rho_vogelsang_2020_table_b").iloc[:, 2:].to_numpy().ravel()
    values = np.concatenate([quantiles, *(table.iloc[:, -1] for table in printed.values())])
    np.testing.assert_allclose(np.sort(comparison["published"]), np.sort(values))
    assert (comparison["known_difference"] == (comparison["method"] == "cho_r")).all()


def test_the_tables_that_need_no_simulation_agree(built):
    comparison = pd.read_csv(built / "comparison.csv", low_memory=False)
    computed = comparison[comparison["table"].isin(["B", "bandwidths"])]
    assert len(computed) == 261 * 9 + 36
    assert computed["agrees"].all()


def test_the_page_says_what_was_left_out_and_shows_the_unpublished_tables(built):
    page = (built / "index.html").read_text()
    for words in ("Table 2 and Figure 2 were not run", "reduced run", "Table C4. ", "Table 11. "):
        assert words in page


def test_tolerances_are_the_stated_ones():
    quantities = ["size", "average_power", "average_power", "bias", "rmse"]
    keys = {"table": "1", "cell": range(5), "quantity": quantities}
    ours = pd.DataFrame(keys).assign(
        simulated=0, simulation_error=1, replications=400, reduced=False
    )
    theirs = pd.DataFrame(keys).assign(published=[0.2, 0.9, 0.9, -0.05, 0.4])
    cells = compared(ours.assign(one_degree=ours["cell"] == 2), theirs, ["cell", "quantity"], 400)
    expected = [4 * np.sqrt(0.16 / 200) + 0.002, 0.02, 0.05, 0.01, 0.04]
    np.testing.assert_allclose(cells["tolerance"], expected)


def test_a_whole_table_agrees_at_its_papers_replications():
    ours = simulate(
        read_design(SHIPPED / "bester-conley-hansen-ols.yaml")
        | {"methods": [{"method": "cluster", "groups": 4}, {"method": "im", "groups": 4}]}
    )
    found = ours.query("quantity in ('size', 'bias', 'rmse')")["value"]
    np.testing.assert_allclose(found, [0.058, -0.001, 0.131, 0.052, -0.001, 0.134], atol=0.01)


def state_files(folder, drop=0):
    index = pd.MultiIndex.from_product([unemployment.STATES, unemployment.MONTHS.to_timestamp()])
    rates = index.to_frame(name=["state", "date"])
    rates["rate"] = np.random.default_rng(0).uniform(3, 9, len(rates))
    rates.iloc[drop:].sample(frac=1, random_state=0).to_csv(folder / "rates.csv", index=False)
    (folder / "borders.csv").write_text("state1,state2\nAL,FL\nAL,GA\nAK,WA\n")
    return folder / "rates.csv", folder / "borders.csv", rates


def test_table_2_has_the_papers_groups(tmp_path):
    *files, rates = state_files(tmp_path)
    supplied = unemployment.supplied(*files)
    np.testing.assert_allclose(supplied.series["log_rate"].ravel(), np.log(rates["rate"]))
    assert supplied.functions["adjacent"](np.ones((49, 1)))[:2, 0].tolist() == [2, 0]
    simulation = simulation_of(read_design(SHIPPED / f"{WITH_DATA}.yaml"))
    cells = cells_of(simulation)[-1:]
    table = summarise(simulation, cells, [run_chunk(simulation, {0: cells[0]}, 0, 2, supplied)])
    critical = table.query("quantity == 'critical_value'").set_index("method")["value"]
    # t(1), t(3), t(11) and t(48)
    expected = [12.706, 3.182, 2.201, 2.011]
    np.testing.assert_allclose(critical[["G2", "G4", "G4 x T3", "State"]], expected, atol=1e-3)


def test_a_missing_unemployment_rate_is_refused(tmp_path):
    with pytest.raises(InputError, match="lacking for AL"):
        unemployment.supplied(*state_files(tmp_path, drop=1)[:2])
