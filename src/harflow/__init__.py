"""Regression inference with dependent data."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harflow.errors import InputError

if TYPE_CHECKING:
    from harflow.api import fit, from_statsmodels
    from harflow.critical.fixed import fixed_b, fixed_g
    from harflow.data.read import read
    from harflow.simulation.runner import simulate

__version__ = "0.1.0"
__all__ = [
    "SNAKEFILE",
    "InputError",
    "fit",
    "fixed_b",
    "fixed_g",
    "from_statsmodels",
    "read",
    "simulate",
]

# A wheel carries the workflow inside the package; an editable install leaves it in the checkout.
_PACKAGE = Path(__file__).resolve().parent
SNAKEFILE = (
    _PACKAGE if (_PACKAGE / "workflow").is_dir() else _PACKAGE.parents[1]
) / "workflow/Snakefile"

# Loaded on first use, so that the command line and the Snakefile start without pandas.
_HOMES = {
    "fit": "harflow.api",
    "from_statsmodels": "harflow.api",
    "fixed_b": "harflow.critical.fixed",
    "fixed_g": "harflow.critical.fixed",
    "read": "harflow.data.read",
    "simulate": "harflow.simulation.runner",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'harflow' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
