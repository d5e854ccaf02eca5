"""Every name that version 1 documented, written out so that no change to the source moves it."""

import inspect
import json
import re
import tarfile

import pandas as pd
import pytest
import statsmodels.formula.api as smf
from projects import run, snakemake
from support import DATA, ROOT, panel, series

import harflow

FIT = "time unit absorb weights latitude longitude coordinates gaps estimator sample"
NUMBERS = "estimate std_error statistic p_value critical_value conf_low conf_high"
RULES = """reports download ingest fit bandwidth variance critical_values bootstrap sensitivity
    audit tables figures report index pdf compile_pdf report_part replication simulations
    simulate_chunk summarise_design report_replication report_simulations"""
FLAGS = """--time --method --test --format --alpha --unit --absorb --weights --latitude --longitude
    --estimator --gaps --from --to --where --read --help -h"""
SETTINGS = """name method label estimator alpha type small_sample scale kernel power bandwidth lags
    terms ordinates order rule prewhiten cutoff distance groups grouping smallest_group
    largest_group equalize critical law approximation draws block_length seed redrawn persistence
    working_model n rows_dropped panel periods gaps missing_periods first_stage_f j_statistic j_df
    j_p_value"""
SMOOTHED = "normal t iid-bootstrap block-bootstrap"
# Each method with the options that it needs, its label, and every `critical` that it took.
METHODS = [
    ("ewc", {}, "EWC", f"fixed-g calibrated {SMOOTHED}"),
    ("ewp", {}, "EWP", f"fixed-g {SMOOTHED}"),
    ("hac", {}, "HAC", f"fixed-b fixed-g kv-cubic {SMOOTHED}"),
    ("chac", {"groups": "year"}, "CHAC (year)", f"fixed-g fixed-b {SMOOTHED}"),
    ("cewc", {"groups": 8, "terms": 4}, "CEWC (4 terms, 8 groups)", f"fixed-g {SMOOTHED}"),
    ("cluster", {"group_size": 12}, "Cluster (group size 12)", f"fixed-g {SMOOTHED}"),
    ("two-way", {"groups": [7, "season"]}, "Two-way (7 groups × season)", "t normal"),
    ("conley", {"cutoff": 2, "lags": 1}, "Conley (1 lags, cutoff 2)", "normal t"),
    ("iid", {}, "iid", SMOOTHED),
    ("hc", {"type": 3}, "HC (type 3)", SMOOTHED),
    ("par", {}, "par", SMOOTHED),
    ("cho", {}, "cho", f"rothenberg {SMOOTHED}"),
    ("varhac", {"order": "aic"}, "VARHAC (aic)", SMOOTHED),
    ("im", {"groups": 4}, "IM (4 groups)", "t normal"),
    ("newey-west", {}, "NW", "normal"),
    ("hac-andrews", {}, "hac", "normal"),
    ("hac-kv", {}, "hac^KV", "kv-cubic"),
    ("hac-kvn", {}, "hac^KVn", "kv-cubic"),
    ("pw", {}, "pw", "normal"),
    ("cho-r", {}, "cho^R", "rothenberg"),
    ("fama-macbeth", {"group_size": 30}, "FM (group size 30)", "t"),
    ("calibrated", {}, "calibrated", "calibrated"),
]


@pytest.fixture(scope="module")
def fit():
    data = series().assign(season=lambda data: data.index % 4)
    return harflow.fit("y ~ x", data, time="date", coordinates=["z1", "z2"])


def test_the_package_offers_its_names():
    names = "SNAKEFILE InputError fit fixed_b fixed_g from_statsmodels read simulate"
    assert set(names.split()) <= set(harflow.__all__)
    assert all(getattr(harflow, name) for name in harflow.__all__)
    assert harflow.SNAKEFILE.is_file() and issubclass(harflow.InputError, ValueError)


def test_calls_take_their_arguments_by_place_and_by_name(fit):
    result, law = fit.infer(), harflow.fixed_b("qs", 0.1)
    for call, by_place, by_name in [
        (harflow.read, "path", ""),
        (harflow.fit, "formula data", FIT),
        (harflow.from_statsmodels, "result", "time unit data gaps"),
        (harflow.fixed_b, "kernel b", "power"),
        (harflow.fixed_g, "kernel bandwidth sizes", "power"),
        (harflow.simulate, "design", ""),
        (fit.infer, "method", "alpha"),
        (fit.audit, "methods", "alpha replications seed"),
        (result.test, "hypotheses", ""),
        (result.plot, "ax", ""),
        (result.to_latex, "", ""),
        (law.critical_value, "alpha", ""),
        (law.p_value, "statistic", ""),
    ]:
        signature, first = inspect.signature(call), by_place.split()
        assert list(signature.parameters)[: len(first)] == first
        assert {*first, *by_name.split()} <= signature.parameters.keys()
        signature.bind(*first)
        signature.bind(**dict.fromkeys([*first, *by_name.split()]))


def test_what_comes_back_has_its_members(fit):
    result = fit.infer("ewc")
    for value, members in [
        (fit, "coefficients n r_squared white warnings"),
        (result, "table covariance warnings settings _repr_html_"),
        (result.test("x = 1"), f"{NUMBERS} restrictions warnings"),
    ]:
        assert [name for name in members.split() if not hasattr(value, name)] == []
    assert list(result.table)[:7] == NUMBERS.split()
    assert fit.white.keys() >= {"statistic", "df", "p_value"}
    audit = fit.audit("ewc", replications=10).reset_index()
    columns = "term method rejection_rate rejection_rate_se interval_length audited_through"
    assert {*columns.split(), "replications", "persistence"} <= set(audit)
    assert isinstance(harflow.read(DATA / "orange_juice.csv").attrs["notes"], list)
    assert harflow.from_statsmodels(smf.ols("y ~ x", series()).fit(), time="date").n == 120


@pytest.mark.parametrize("name, options, label, criticals", METHODS, ids=[m[0] for m in METHODS])
def test_each_method_keeps_its_label_and_its_critical_values(fit, name, options, label, criticals):
    assert fit.infer(name, **options).settings["label"] == label
    for critical in criticals.split():
        draws = {"draws": 19} if "bootstrap" in critical else {}
        result = fit.infer({"method": name, "critical": critical}, **options, **draws)
        assert result.settings["critical"] == critical
        assert result.table.critical_value.gt(0).all()


def test_a_label_lists_its_options_in_one_order(fit):
    """Labels name the rows of results.csv and the macros of numbers.tex."""
    options = {"block_length": 3, "draws": 19, "small_sample": True, "prewhiten": True, "lags": 4}
    options |= {"power": 2, "kernel": "steep", "critical": "block-bootstrap"}
    assert fit.infer("hac", **options).settings["label"] == (
        "HAC (block-bootstrap, steep, power 2, 4 lags, prewhiten, small sample, block length 3)"
    )
    options = {"small_sample": True, "working_model": "ar1-noise", "terms": 5}
    label = fit.infer("calibrated", **options).settings["label"]
    assert label == "calibrated (5 terms, ar1-noise, small sample)"


def test_every_kernel_rule_and_key_of_settings_is_still_there(fit):
    kernels = ["bartlett", "parzen", "qs", "daniell", "tukey-hanning", "truncated", "steep"]
    asked = [(name, options) for name, options, *_ in METHODS]
    asked += [("hac", {"kernel": kernel, "bandwidth": 4}) for kernel in kernels]
    asked += [("hac", {"bandwidth": r}) for r in ("llsw", "textbook", "andrews", "nw94", "spj")]
    asked += [("ewc", {"critical": "block-bootstrap", "draws": 19})]
    asked += [
        ("calibrated", {"working_model": "ar1"}),
        ("cluster", {"groups": 4, "equalize": True}),
    ]
    results = [fit.infer(name, **options) for name, options in asked]
    gmm = harflow.fit("y ~ [e ~ z1 + z2]", panel(), time="date", unit="firm", estimator="gmm")
    long = harflow.fit("y ~ x", series(2100).assign(date=range(2100)), time="date")
    results += [gmm.infer(), long.infer("hac", critical="fixed-g")]
    assert set(SETTINGS.split()) <= {key for result in results for key in result.settings}


def test_the_expressions_keep_their_functions():
    numeric = "log log10 log2 log1p exp expm1 sqrt abs sign floor ceil sin cos arcsinh center scale"
    calls = [f"{name}(size)" for name in [*numeric.split(), "lag", "lead", "diff", "missing", "I"]]
    calls += [f"{name}()" for name in ("trend", "year", "quarter", "month", "weekday")]
    calls += ["minimum(x, w)", "maximum(x, w)", "where(x > 0, 1, w)", "sum(lead(x, 1:2))"]
    data = series().assign(date=pd.date_range("2020-01-01", periods=120))
    assert harflow.fit(f"I({' + '.join(calls)}) ~ x", data, time="date").n == 117


def test_a_simulation_design_keeps_its_keys_and_functions():
    shocks = "ar(normal(), $rho) + ma(uniform(), 0.5) + garch(student(5), 0.1, 0.5)"
    shocks += " + interrupted(normal(), 0.5, t == 3) + nearby(normal(), 0.5, 1)"
    design = {
        **{"title": "All", "replications": 4, "chunk": 2, "seed": 1, "alpha": 0.1},
        "vary": {"rho": 0.5},
        "sample": {"periods": 8, "side": 3, "burn_in": 5, "missing": "t == T - 2", "gaps": "close"}
        | {"columns": {"strip": "row + 0 * column"}, "absorb": "unit"},
        "variables": {"z": "normal()", "e": "z + normal()", "x": "lag(rolling(normal(), 2), 1)"},
        "errors": f"{shocks} + by_unit(normal()) + by_period(sqrt(abs(log(exp(normal())))))",
        **{"regressors": "x", "endogenous": "e", "instruments": "z", "estimator": "2sls"},
        **{"test": "x - e", "power": {"up_to": 1, "points": 2}},
        "methods": [
            "hc",
            {"method": "cluster", "each": {"groups": ["strip", 2]}, "any": True, "replications": 2},
        ],
    }
    table = harflow.simulate(design)
    columns = "rho method quantity distance value simulation_error replications"
    quantities = """size power adjusted_power average_power adjusted_average_power bias rmse
        interval_length critical_value no_result"""
    assert set(columns.split()) <= set(table) and set(quantities.split()) <= set(table.quantity)
    cross_section = {"replications": 2, "sample": {"units": 9}, "errors": "normal()"}
    assert len(harflow.simulate(cross_section | {"methods": "hc"}))


def test_the_commands_keep_their_flags():
    words = run(ROOT, "harflow", "--help").stdout.split()
    assert {"init", "check", "infer", "schema", "--version"} <= set(words)
    words = re.findall(r"[\w-]+", run(ROOT, "harflow", "infer", "--help").stdout)
    assert {*FLAGS.split(), "text", "csv", "json", "latex"} <= set(words)


def offered(schema, node=None, path=""):
    """Every key, type and fixed value that a JSON Schema allows, with the way to it."""
    node = schema if node is None else node
    if "$ref" in node:
        node = schema["$defs"][node["$ref"].rpartition("/")[2]]
    yield from ((path, value) for value in [*node.get("enum", ()), node.get("const")])
    yield path, node.get("type")
    for key, inner in node.get("properties", {}).items():
        yield from offered(schema, inner, f"{path}.{key}")
    for inner in [*node.get("anyOf", ()), node.get("items"), node.get("additionalProperties")]:
        if isinstance(inner, dict):
            yield from offered(schema, inner, path)


def test_a_study_may_still_use_every_key_and_value():
    with tarfile.open(ROOT / "tests/released/v1/paper.tar.gz") as archive:
        released = json.load(archive.extractfile("paper/config/study.schema.json"))
    now = json.loads(run(ROOT, "harflow", "schema").stdout)
    assert (".methods.method", "cho-r") in set(offered(released)) <= set(offered(now))
    assert set(now["required"]) <= set(released["required"])


def test_the_rules_keep_their_names_and_new_ones_cannot_clash_with_a_user_s():
    rules = set(re.findall(r"^\w+", snakemake(ROOT, "--list-rules").stdout, re.M))
    assert {name for name in rules if not name.startswith("harflow_")} == {*RULES.split(), "all"}
