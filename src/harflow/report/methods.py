"""What a method did, in words made from its resolved settings, and the works behind it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from harflow.errors import listing

ESTIMATORS = {
    "ols": "least squares",
    "2sls": "two-stage least squares",
    "gmm": "two-step GMM",
    "logit": "logit",
    "probit": "probit",
    "poisson": "Poisson regression",
}
# Each variance estimator in words, and the work that it comes from.
VARIANCES = {
    "ewc": ("the equal-weighted cosine estimator", "muller"),
    "ewp": ("the equal-weighted periodogram estimator", "sun"),
    "hac": ("the HAC estimator", "newey-west"),
    "chac": ("the smoothed-cluster HAC estimator", "rho-vogelsang"),
    "cewc": ("the smoothed-cluster cosine estimator", "rho-vogelsang"),
    "cluster": ("clustered standard errors", "liang-zeger"),
    "two-way": ("two-way clustered standard errors", "cameron"),
    "conley": ("Conley's spatial HAC estimator", "conley"),
    "iid": ("classical standard errors", ""),
    "hc": ("heteroskedasticity-robust standard errors", "white"),
    "par": ("standard errors for AR(1) errors", ""),
    "cho": ("the conditionally homoskedastic estimator with all lags", "steigerwald-erb"),
    "varhac": ("the vector-autoregressive HAC estimator", "den-haan"),
    "im": ("the mean and spread of separate estimates", "ibragimov"),
}
CRITICAL_VALUES = {
    "normal": ("normal critical values", ""),
    "t": ("Student's t critical values", ""),
    "fixed-b": ("fixed-b critical values", "kiefer"),
    "fixed-g": ("fixed-G critical values", "rho-vogelsang"),
    "kv-cubic": ("critical values from Kiefer and Vogelsang's cubic", "kiefer"),
    "rothenberg": ("Rothenberg's second-order critical values", "rothenberg"),
    "iid-bootstrap": ("iid bootstrap critical values", "goncalves"),
    "block-bootstrap": ("moving-block bootstrap critical values", "goncalves"),
    "calibrated": (
        "critical values from harflow's own, unpublished test, calibrated to the regressors and to"
        " the errors' estimated persistence",
        "",
    ),
}
RULES = {
    "llsw": ("Lazarus–Lewis–Stock–Watson rule", "llsw"),
    "textbook": ("textbook rule", ""),
    "andrews": ("Andrews's rule", "andrews"),
    "nw94": ("Newey and West's rule", "nw94"),
    "spj": ("Sun–Phillips–Jin rule", "spj"),
    "mse": ("mean-squared-error rule", ""),
    "size": ("size-distortion rule", ""),
}
KERNELS = {
    "qs": "quadratic spectral",
    "steep": "steep-origin",
    "truncated": "truncated",
    "tukey-hanning": "Tukey–Hanning",
}
BY_PERIOD = {"hac", "ewc", "ewp", "chac", "cewc", "varhac"}  # these sum a panel's scores by period


class Method:
    """One method's settings over several regressions. Where they differ, the words give a range."""

    def __init__(self, settings: Sequence[Mapping[str, Any]]) -> None:
        self.settings = settings
        self.base = str(settings[0].get("method", ""))
        self.critical = str(settings[0].get("critical", ""))

    def values(self, name: str) -> list[Any]:
        return [one[name] for one in self.settings if one.get(name) is not None]

    def span(self, name: str, noun: str = "") -> str:
        """`3 lags`, `1–4 lags`, or nothing if the setting does not apply."""
        words = _span(self.values(name))
        return f"{words} {noun}{'' if words == '1' else 's'}" if words and noun else words

    def variance(self, article: bool = False) -> str:
        words = VARIANCES.get(self.base, (self.base, ""))[0]
        words = words if article else words.removeprefix("the ")
        if kind := self.span("type"):
            words += f" (HC{kind})"
        if self._driscoll_kraay():
            words += " on sums by period (Driscoll–Kraay)"
        details = [words, self._groups(), self._kernel(), self._smoothing()]
        if any(self.values("prewhiten")):
            details.append("VAR(1) prewhitening")
        if any(self.values("equalize")):
            details.append("groups weighted equally")
        if any(self.values("small_sample")):
            details.append("degrees-of-freedom correction")
        return ", ".join(filter(None, details))

    def critical_values(self) -> str:
        words = CRITICAL_VALUES.get(self.critical, (self.critical, ""))[0]
        if degrees := self._degrees():
            scaled = any(law.startswith("scaled") for law in self.values("law"))
            words = f"{'scaled ' * scaled}t({degrees}) critical values"
        if self._corrected_gmm():
            words += ", corrected for the estimated weight matrix"
            words += " under GMM" * (len(set(self.values("estimator"))) > 1)
        details = []
        if "bootstrap" in self.critical:
            details.append(self.span("draws", "draw"))
        if self.critical == "block-bootstrap" and self.values("block_length"):
            details.append(f"blocks of {self.span('block_length', 'period')}")
        if self.critical == "calibrated":
            details.append(_span(self.values("persistence"), 3))
            if "ar1-noise" in self.values("working_model"):
                details.append("also allowing for a persistent component under white noise")
        details += dict.fromkeys(self.values("approximation"))
        return f"{words} ({', '.join(filter(None, details))})" if any(details) else words

    def variance_works(self) -> list[str]:
        """Keys of `references.WORKS`."""
        kernel, rule = self.span("kernel"), self.span("rule")
        variance = VARIANCES.get(self.base, ("", ""))[1]
        if self.base == "hac" and kernel not in ("", "bartlett"):
            variance = "steep" if kernel == "steep" else "andrews"
        if self.settings[0].get("name") == "fama-macbeth":
            variance = "fama-macbeth"
        keys = [
            variance,
            "driscoll-kraay" if self._driscoll_kraay() else "",
            RULES.get(rule, ("", ""))[1],
            "andrews-monahan" if any(self.values("prewhiten")) else "",
        ]
        return list(dict.fromkeys(filter(None, keys)))

    def critical_works(self) -> list[str]:
        if self._corrected_gmm():
            return ["hwang-sun"]
        if self.base == "cluster" and self.critical in ("t", "fixed-g"):
            return ["bester"]
        work = "" if self._degrees() else CRITICAL_VALUES.get(self.critical, ("", ""))[1]
        return [work] if work else []

    def _driscoll_kraay(self) -> bool:
        return self.base in BY_PERIOD and any(self.values("panel"))

    def _corrected_gmm(self) -> bool:
        surplus = any(self.values("j_df"))
        return surplus and self.base in ("ewc", "ewp", "cewc") and bool(self._degrees())

    def _degrees(self) -> str:
        """The degrees of freedom, if the law is Student's in every regression."""
        laws = [str(one.get("law", "")).removeprefix("scaled ") for one in self.settings]
        degrees = [law[2:].partition(")")[0].replace(",", "") for law in laws if law[:2] == "t("]
        if len(degrees) < len(laws) or not all(map(str.isdigit, degrees)):
            return ""
        return _span(map(int, degrees)).replace(",", "")  # t(3,103) would read as two numbers

    def _groups(self) -> str:
        counts = self.values("groups")
        if not counts:
            return ""
        if isinstance(counts[0], list | tuple):
            words = " and ".join(_span(way) for way in zip(*counts, strict=True)) + " groups"
        else:
            words = self.span("groups", "group")
        grouping = self.span("grouping")
        return f"{words} ({grouping})" if grouping else words

    def _kernel(self) -> str:
        kernel, power = self.span("kernel"), self.span("power")
        if not kernel:
            return ""
        return f"{KERNELS.get(kernel, kernel.title())} kernel" + (power and f" of power {power}")

    def _smoothing(self) -> str:
        if self.base == "conley":
            great_circle = self.span("distance") in ("", "great-circle")
            words = f"cutoff {self.span('cutoff')}{' km' * great_circle}"
            return words + (f", {self.span('lags', 'lag')}" if any(self.values("lags")) else "")
        lags, bandwidth, order = self.values("lags"), self.span("bandwidth"), self.span("order")
        whole = len(lags) == len(self.settings) and all(lag == int(lag) for lag in lags)
        words = (
            self.span("terms", "term")
            or self.span("ordinates", "ordinate")
            or (order and f"order {order}")
            or (whole and self.span("lags", "lag"))
            or (bandwidth and f"bandwidth {bandwidth}")
        )
        rule = self.span("rule")
        return f"{words} ({RULES.get(rule, (rule.upper(), ''))[0]})" if words and rule else words


def _span(values: Iterable[Any], places: int = 2) -> str:
    seen = list(dict.fromkeys(values))
    if not seen or any(isinstance(value, str) for value in seen):
        return listing(seen, 4)
    ends = (f"{end:,.{places}f}".rstrip("0").rstrip(".") for end in (min(seen), max(seen)))
    return "–".join(dict.fromkeys(ends))
