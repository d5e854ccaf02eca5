"""changes.html compares the results as they are now with the last ones from other data."""

import re

import pandas as pd
from projects import edit, light_project, snakemake


def test_the_page_follows_new_data_then_a_new_label_then_a_new_level(tmp_path):
    light_project(tmp_path, s="data/first_study.csv")
    study, path = tmp_path / "config/studies/s.yaml", tmp_path / "data/first_study.csv"

    def run():
        said = snakemake(tmp_path).stderr
        page = (tmp_path / "reports/s/changes.html").read_text().split("</style>")[-1]
        row = pd.read_csv(tmp_path / "reports/s/results.csv").set_index("term").loc["x"]
        return row, " ".join(re.sub(r"<[^>]+>", "", page).split()), said

    before, _, _ = run()
    data = pd.read_csv(path)
    data.assign(y=data.y - 0.38 * data.x).to_csv(path, index=False)
    edit(study, "[newey-west]", "[{method: newey-west, label: Mine}]")
    after, page, _ = run()
    assert before.reject and not after.reject and "study has changed" not in page
    assert "(Mine)" in page and f"{after.p_value:.3f}" in page and "not significant" in page

    edit(tmp_path / "config/config.yaml", "alpha: 0.05", "alpha: 0.45")
    after, page, _ = run()
    assert after.reject and "not significant" not in page and "study has changed too" in page
    assert f"{before.estimate:.3f}" in page and "160 rows revised" in page

    (tmp_path / "results/s/history/changes.parquet").write_text("damaged")
    (tmp_path / "reports/s/changes.html").unlink()
    _, page, said = run()
    assert "160 rows" not in page and "history is damaged" in said
