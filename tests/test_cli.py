import io
import json
import sys

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from projects import run
from support import DATA

import harflow
from harflow.study.one_regression import assignments, method_keys

FORMULA = "I(100 * diff(log(price / ppi))) ~ fdd"
INFER = ("harflow", "infer", "orange_juice.csv", FORMULA, "--time", "month")


def test_infer_prints_what_python_gives():
    methods = ("--method", "chac groups=year bandwidth=3", "hac-kv")
    done = run(DATA, *INFER, *methods, "--test", "fdd = 0.5", "--from", "1960", "--format", "csv")
    printed = pd.read_csv(io.StringIO(done.stdout))
    data = harflow.read(DATA / "orange_juice.csv")
    fit = harflow.fit(FORMULA, data, time="month", sample={"from": 1960})
    result = fit.infer("chac", groups="year", bandwidth=3)
    assert_allclose(printed[result.table.columns][:2], result.table)
    assert printed.p_value[2] == pytest.approx(result.test("fdd = 0.5").p_value)
    assert printed.method.iloc[-1] == "hac^KV"


def test_infer_prints_text_json_and_latex():
    text, as_json, latex = (
        run(DATA, *INFER, "--format", f).stdout for f in ("text", "json", "latex")
    )
    assert "0.467" in text and "467" in latex and r"\toprule" in latex
    assert "0.46723816" in json.dumps(json.loads(as_json))


def test_options_are_read_as_in_a_study():
    expected = {"method": "cluster", "groups": ["region", 3], "small_sample": True}
    assert method_keys("cluster groups=[region, 3] small-sample=true") == expected
    assert method_keys("{method: cluster, groups: [region, 3], small_sample: true}") == expected
    assert assignments(["decimal=,", "header=3", "dates=%d%m%Y"]) == {
        "decimal": ",",
        "header": 3,
        "dates": "%d%m%Y",
    }


def test_a_fault_is_one_message_with_no_traceback():
    done = run(DATA, *INFER[:-1], "mnth", check=False)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == "Error: orange_juice.csv: Unknown column `mnth`. Did you mean `month`?\n"


def test_help_and_the_snakefile_import_no_numerical_library():
    script = (
        "import sys, harflow.pipeline.driver.rules; from harflow.cli import app;"
        "app(['infer', '--help'], standalone_mode=False);"
        "print({'pandas', 'numpy', 'scipy'} & set(sys.modules))"
    )
    printed = run(DATA, sys.executable, "-c", script).stdout
    assert "--method" in printed and printed.endswith("set()\n")


def test_init_never_overwrites_and_check_passes_what_it_makes(tmp_path):
    folder = tmp_path / "my paper"
    (folder / "config").mkdir(parents=True)
    (folder / "config/config.yaml").write_text("alpha: 0.1\n")
    assert "kept  config/config.yaml" in run(tmp_path, "harflow", "init", "my paper").stdout
    assert [path.name for path in (folder / "config/studies").iterdir()] == ["first_study.yaml"]
    assert "at 10%" in run(folder, "harflow", "check").stdout
    (folder / "config/studies/bad.yaml").write_text("titel: x")
    done = run(folder, "harflow", "check", check=False)
    assert done.returncode == 1 and "Did you mean `title`" in done.stderr and ": ok" in done.stdout
    assert not (folder / "results").exists()
