import ast
import sys
from collections import Counter

import pytest
from projects import run
from support import ROOT

from harflow.analyses import ANALYSES
from harflow.analyses.base import analyses
from harflow.inference.method import presets
from harflow.inference.sources import CRITICAL_SOURCES

PACKAGE = ROOT / "src/harflow"
NUMERICAL = ["variance", "bandwidth", "critical"]
LAYERS = [*NUMERICAL, "data", "models", "inference", "report", "simulation", "result"]
LAYERS += ["analyses", "api", "tabulate", "study", "pipeline", "cli"]
TREES = {path: ast.parse(path.read_text()) for path in sorted(PACKAGE.rglob("*.py"))}


def imports(layer):
    for path, tree in TREES.items():
        for node in ast.walk(tree) if path.relative_to(PACKAGE).parts[0].startswith(layer) else ():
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
        ("compute", {"matplotlib", "jinja2", "statsmodels", "formulaic", "scipy.stats"}),
        ("render", {"scipy.special", "matplotlib", "formulaic"}),
    ],
)
def test_a_stage_imports_no_library_that_it_does_not_use(module, unused):
    script = f"import sys, harflow.pipeline.stages.{module}; print(*sys.modules)"
    assert not unused & set(run(ROOT, sys.executable, "-c", script).stdout.split())


def test_no_two_classes_share_a_name():
    every = (node for tree in TREES.values() for node in ast.walk(tree))
    names = Counter(node.name.strip("_") for node in every if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_nothing_is_compared_with_the_name_of_an_estimator_a_source_or_an_analysis():
    names = {*presets(), *CRITICAL_SOURCES, *ANALYSES}
    found = [
        f"{path.relative_to(PACKAGE)}:{node.lineno}"
        for path, tree in TREES.items()
        if "replication" not in path.parts  # it picks rows of the papers' tables by their labels
        for node in ast.walk(tree)
        if isinstance(node, ast.Compare | ast.MatchValue)
        for side in ast.iter_child_nodes(node)
        for part in getattr(side, "elts", [side])
        if isinstance(part, ast.Constant) and part.value in names
    ]
    assert found == []


def test_an_analysis_with_a_job_of_its_own_is_left_out_by_default():
    """The Snakefile sees only the keys that a study has typed."""
    for name, analysis in analyses().items():
        assert ANALYSES[name].rule or analysis.key[1].default is None, name
