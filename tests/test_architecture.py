import ast
import sys

import pytest
from projects import run
from support import ROOT

PACKAGE = ROOT / "src/harflow"
NUMERICAL = ["variance", "bandwidth", "critical"]
LAYERS = [*NUMERICAL, "data", "models", "inference", "report", "simulation", "api", "study", "cli"]


def imports(layer):
    paths = (
        [PACKAGE / f"{layer}.py"] if layer in ("api", "cli") else (PACKAGE / layer).rglob("*.py")
    )
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    used = {name[1] for name in imports(layer) if name[0] == "harflow" and name[1:]}
    assert not used & set(LAYERS[LAYERS.index(layer) + 1 :])


@pytest.mark.parametrize("layer", NUMERICAL)
def test_the_numerical_core_needs_only_numpy_and_scipy(layer):
    assert {name[0] for name in imports(layer)} - sys.stdlib_module_names <= {
        "harflow",
        "numpy",
        "scipy",
    }


@pytest.mark.parametrize(
    "module, unused",
    [
        ("ingest", {"scipy.special", "matplotlib", "jinja2", "formulaic"}),
        ("estimation", {"matplotlib", "jinja2", "statsmodels", "formulaic", "scipy.stats"}),
        ("publishing", {"scipy.special", "matplotlib", "formulaic"}),
    ],
)
def test_a_stage_imports_no_library_that_it_does_not_use(module, unused):
    script = f"import sys, harflow.study.{module}; print(*sys.modules)"
    assert not unused & set(run(ROOT, sys.executable, "-c", script).stdout.split())
