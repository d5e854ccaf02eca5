"""Every method by name: the variance estimators, and the presets over them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

BOOTSTRAPS = ("iid-bootstrap", "block-bootstrap")
_SMOOTHED = ("normal", "t", *BOOTSTRAPS)
_KERNEL = ("kernel", "power", "bandwidth", "lags")
_GROUPS = ("groups", "group_size")


@dataclass(frozen=True)
class Family:
    """A variance estimator. The first of its `criticals` is the default."""

    over: Literal["rows", "series", "periods", "spans", "groups"]  # what its scores are summed by
    criticals: tuple[str, ...]
    options: tuple[str, ...] = ()
    defaults: Mapping[str, Any] = field(default_factory=dict)


FAMILIES = {
    "ewc": Family("periods", ("fixed-g", *_SMOOTHED, "calibrated"), ("terms",), {"terms": "llsw"}),
    "ewp": Family("periods", ("fixed-g", *_SMOOTHED), ("ordinates",), {"ordinates": "size"}),
    "hac": Family(
        "periods",
        ("fixed-b", "fixed-g", "kv-cubic", *_SMOOTHED),
        (*_KERNEL, "prewhiten"),
        {"kernel": "bartlett", "bandwidth": "llsw"},
    ),
    "chac": Family(
        "spans",
        ("fixed-g", "fixed-b", *_SMOOTHED),
        (*_GROUPS, *_KERNEL),
        {"kernel": "bartlett", "bandwidth": "andrews"},
    ),
    "cewc": Family("spans", ("fixed-g", *_SMOOTHED), (*_GROUPS, "terms"), {"terms": "llsw"}),
    "cluster": Family("groups", ("t", "fixed-g", "normal", *BOOTSTRAPS), (*_GROUPS, "equalize")),
    "two-way": Family("groups", ("t", "normal"), ("groups",)),
    "conley": Family(
        "rows", ("normal", "t"), ("cutoff", "kernel", "distance", "lags"), {"kernel": "bartlett"}
    ),
    "iid": Family("rows", ("t", "normal", *BOOTSTRAPS)),
    "hc": Family("rows", ("t", "normal", *BOOTSTRAPS), ("type",), {"type": 1}),
    "par": Family("series", _SMOOTHED),
    "cho": Family("series", (*_SMOOTHED, "rothenberg")),
    "varhac": Family("periods", _SMOOTHED, ("order",), {"order": "bic"}),
    "im": Family("groups", ("t", "normal"), _GROUPS),
}


@dataclass(frozen=True)
class Preset:
    family: str
    label: str
    options: Mapping[str, Any] = field(default_factory=dict)


PRESETS = {
    "newey-west": Preset("hac", "NW", {"bandwidth": "textbook", "critical": "normal"}),
    "hac-andrews": Preset("hac", "hac", {"lags": "andrews", "critical": "normal"}),
    "hac-kv": Preset("hac", "hac^KV", {"lags": "andrews", "critical": "kv-cubic"}),
    "hac-kvn": Preset("hac", "hac^KVn", {"lags": "all", "critical": "kv-cubic"}),
    "pw": Preset("hac", "pw", {"lags": "andrews", "critical": "normal", "prewhiten": True}),
    "cho-r": Preset("cho", "cho^R", {"critical": "rothenberg"}),
    "fama-macbeth": Preset("im", "FM", {"group_size": 1}),
    "calibrated": Preset("ewc", "calibrated", {"critical": "calibrated"}),
}
_LABELS = {"cluster": "Cluster", "two-way": "Two-way", "conley": "Conley"}
_LABELS |= {name: name for name in ("iid", "par", "cho")}  # as Steigerwald and Erb write them
METHODS = {name: Preset(name, _LABELS.get(name, name.upper())) for name in FAMILIES} | PRESETS
