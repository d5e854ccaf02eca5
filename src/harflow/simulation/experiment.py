"""The keys of a simulation's design file, and its cells: one for each point of `vary`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from harflow.errors import InputError, located, unknown
from harflow.inference.method import Method, resolve
from harflow.simulation.schedule import CHUNK, MOST_CHUNKS
from harflow.simulation.tally import MEASURES
from harflow.validation import Keys, listed, optional, validated

DRAWS = 199  # of a bootstrap, in each replication
MOST_CELLS, MOST_TESTS = 10_000, 2_000
_PLACEHOLDER = re.compile(r"\$([A-Za-z_]\w*)")
_RESERVED = ("method", "cell", "entry", *MEASURES)


Count = Annotated[int, Field(ge=1, le=10**9, strict=True)]
Names = Annotated[tuple[str, ...], BeforeValidator(listed)]
Grids = Annotated[list[dict[str, Any]], BeforeValidator(listed), Field(min_length=1)]


class SampleShape(Keys):
    periods: Count | None = optional("The periods, missing ones included.")
    units: Count | None = optional("The units of a panel or a cross-section.")
    side: Count | None = optional("The side of a square lattice of units.")
    burn_in: int = optional("Periods drawn first and discarded.", 200, ge=0, le=10**6)
    missing: str | None = optional("An expression, true where a row is missing.")
    gaps: Literal["calendar", "close"] = "calendar"
    columns: dict[str, str] = optional("Expressions whose values label groups.", {})
    absorb: Names = optional("Fixed effects: `unit`, `period` or a column.", ())


class Power(Keys):
    up_to: float = Field(gt=0, le=1e15, description="The largest distance from the truth.")
    points: int = optional("How many even steps lead there.", 10, ge=1, le=100)


class Process(Keys):
    """How one cell's data are drawn and fitted. Every true coefficient is zero."""

    sample: SampleShape
    variables: dict[str, str] = optional("Names and their expressions, in order.", {})
    errors: str = Field(description="An expression.")
    regressors: Names = optional("Names of variables.", ())
    endogenous: Names = optional("Names of regressors that need instruments.", ())
    instruments: Names = optional("Names of variables.", ())
    estimator: Literal["ols", "2sls", "gmm"] | None = None
    test: str | None = optional("A linear combination, such as `x1 - x2`.")


class _CellKeys(Process):
    power: Power | None = None


class Simulation(Keys):
    """The keys of a design file. Those of a `Process` are checked once `vary` has filled them."""

    title: str = ""
    replications: Count = Field(description="How many samples to draw in each cell.")
    chunk: Count = optional("The replications in one job.", CHUNK)
    seed: int = Field(0, ge=0, strict=True)
    alpha: float = optional("The level: write 0.05 for 5%.", 0.05, gt=0, lt=1)
    vary: Grids = optional("Parameters and their values, or a list of such grids.", [{}])
    methods: Annotated[list[Any], BeforeValidator(listed)] = Field(min_length=1)
    sample: Any
    errors: Any
    variables: Any = None
    regressors: Any = None
    endogenous: Any = None
    instruments: Any = None
    estimator: Any = None
    test: Any = None
    power: Any = None


class _Extras(Keys):
    each: Grids = optional("Options and their values, or a list of such grids.", [{}])
    any: bool = optional("Whether to reject when any of `each` does.", False)
    replications: Count | None = optional("Fewer replications for this method.")
    audit_every: Count | None = optional("Run the size audit on one sample in so many.")


@dataclass(frozen=True)
class SimulatedTest:
    """A test in a simulation. It rejects when any of its methods does; most have just one."""

    keys: Mapping[str, Any]  # its columns in the results: `method`, and what `each` sets
    methods: tuple[Method, ...]
    replications: int | None
    audit_every: int | None


@dataclass(frozen=True)
class DesignCell:
    """One combination of a design's parameters, with the tests that are run on it."""

    keys: Mapping[str, Any]
    process: Process
    power: Power | None
    tests: tuple[SimulatedTest, ...]

    @property
    def name(self) -> str:
        return describe(self.keys) or "The design"


def describe(keys: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in keys.items())


def simulation_of(values: Any) -> Simulation:
    simulation = validated(Simulation, values)
    if simulation.replications > simulation.chunk * MOST_CHUNKS:
        raise InputError(f"That is more than {MOST_CHUNKS:,} jobs. Raise `chunk`.")
    return simulation


def cells_of(simulation: Simulation) -> list[DesignCell]:
    given = {key: getattr(simulation, key) for key in _CellKeys.model_fields}
    given = {key: value for key, value in given.items() if value is not None}
    cells, tests = [], {}
    for point in _points(simulation.vary, "vary"):
        keys = {key: _shown(value) for key, value in point.items()}
        with located(describe(keys) or "The design"):
            filled = validated(_CellKeys, _filled(given, point))
            entries = _filled(simulation.methods, point)
            if repr(entries) not in tests:
                tests[repr(entries)] = _tests(entries)
            cell = DesignCell(keys, filled, filled.power, tests[repr(entries)])
            taken = {*_RESERVED, *(key for test in cell.tests for key in test.keys)}
            if clash := taken & keys.keys():
                raise InputError(f"`{min(clash)}` names a column of the results. Rename it.")
        cells.append(cell)
    return cells


def _points(grids: list[dict[str, Any]], name: str) -> list[dict[str, Any]]:
    """Every combination within each grid."""
    axes = [{key: listed(values) for key, values in grid.items()} for grid in grids]
    sizes = [prod(map(len, grid.values())) for grid in axes]
    if not min(sizes) or sum(sizes) > MOST_CELLS:
        raise InputError(f"`{name}` must give from 1 to {MOST_CELLS:,} combinations.")
    points = [dict(zip(grid, one, strict=True)) for grid in axes for one in product(*grid.values())]
    seen = set()
    for point in points:
        if (text := describe({key: _shown(point[key]) for key in sorted(point)})) in seen:
            raise InputError(f"`{name}` gives `{text}` twice.")
        seen.add(text)
    return points


def _shown(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return " ".join(map(str, value))
    return describe(value) if isinstance(value, Mapping) else value


def _filled(value: Any, point: Mapping[str, Any]) -> Any:
    """`value` with each `$name` replaced."""

    def found(name: str) -> Any:
        if name not in point:
            raise unknown("parameter of `vary`:", name, point)
        return point[name]

    def inside(match: re.Match[str]) -> str:
        text = str(found(match[1]))
        return text if re.fullmatch(r"[\w.]+", text) else f"({text})"

    if isinstance(value, Mapping):
        return {key: _filled(inner, point) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_filled(inner, point) for inner in value]
    if not isinstance(value, str):
        return value
    whole = _PLACEHOLDER.fullmatch(value)
    return found(whole[1]) if whole else _PLACEHOLDER.sub(inside, value)


def _tests(entries: list[Any]) -> tuple[SimulatedTest, ...]:
    tests: dict[str, SimulatedTest] = {}
    for number, entry in enumerate(entries, 1):
        with located(f"methods[{number}]"):
            options = dict(entry) if isinstance(entry, Mapping) else {"method": entry}
            asked = {key: options.pop(key) for key in _Extras.model_fields if key in options}
            extras = validated(_Extras, asked)
            if extras.any and extras.audit_every:
                raise InputError("The audit is of one method: give `any` or `audit_every`.")
            points = _points(extras.each, "each")
            methods = [_method(options | point) for point in points]
            # With `each`, the options that vary get columns of their own.
            label = options.get("label") or options.get("method") if "each" in asked else None
            if extras.any:
                points, groups = [{}], [tuple(methods)]
            else:
                groups = [(method,) for method in methods]
            for point, group in zip(points, groups, strict=True):
                keys = {"method": str(label or group[0].label)}
                keys |= {key: _shown(value) for key, value in point.items()}
                if (name := describe(dict(sorted(keys.items())))) in tests:
                    raise InputError(f"Two tests have `{name}`. Give one of them a `label`.")
                tests[name] = SimulatedTest(keys, group, extras.replications, extras.audit_every)
    if len(tests) > MOST_TESTS:
        raise InputError(f"There are more than {MOST_TESTS:,} tests. Split the design.")
    return tuple(tests.values())


def _method(options: Mapping[str, Any]) -> Method:
    method = resolve(options)
    if method.source().resamples and not method.draws:
        return method.model_copy(update={"draws": DRAWS})
    return method
