"""What is kept of a test's replications: counts and sums, which add up across chunks.

A test rejects when its ratio, |estimate - null value| over the interval's half-length, is above 1.
Histograms of that ratio give size, power and size-adjusted power in a fixed amount of memory.
"""

import numpy as np

from harflow.arrays import Array
from harflow.critical.laws import over_rejects

MEASURES = ("quantity", "distance", "value", "simulation_error", "replications")
_PER_UNIT, _BELOW, _ABOVE = 100, 400, 600  # bins of log ratio: 1% wide, from e^-4 to e^6
BINS = _BELOW + _ABOVE + 2
_FINE_GRID = 50  # midpoints, over which power is averaged
SUMS, AUDIT_SUMS = 12, 4


def distances(up_to: float, points: int) -> Array:
    return up_to * np.arange(1, points + 1) / points


def histograms(error: Array, margin: Array, alternatives: Array) -> Array:
    """(rows, BINS): the null, then each alternative and their average, if there are any.

    `error` and `margin` are (methods, replications). A test with no result does not reject.
    """
    rows = [np.zeros(1), *alternatives[:, None]]
    if len(alternatives):
        rows.append(alternatives[-1] * (np.arange(_FINE_GRID) + 0.5) / _FINE_GRID)
    counts = np.empty((len(rows), BINS))
    for row, shifts in enumerate(rows):
        ratio = np.abs(error + shifts[:, None, None]) / np.maximum(margin, 1e-150)
        logs = np.log(np.fmax(np.fmax.reduce(ratio, axis=1), 1e-300))
        bins = np.ceil(logs * _PER_UNIT).clip(-_BELOW, _ABOVE + 1).astype(np.intp) + _BELOW
        counts[row] = np.bincount(bins.ravel(), minlength=BINS) / len(shifts)
    return counts


def sums(error: Array, std_error: Array, critical: Array) -> Array:
    """The count and moments of the replications that gave a result."""
    answered = np.isfinite(error + std_error + critical)
    e, s, c = error[answered], std_error[answered], critical[answered]
    terms = [e, e**2, e**4, c, c**2, c**3, c**4, s, s**2, c * s, (c * s) ** 2]
    return np.array([len(e), *(term.sum() for term in terms)])


def audit_sums(rate: Array, error: Array, low: Array, alpha: float) -> Array:
    """What one sample's audit adds for each method, (methods, AUDIT_SUMS)."""
    terms = [np.isfinite(rate), rate, rate**2, over_rejects(rate, error, low, alpha)]
    return np.asarray(np.nan_to_num(np.column_stack(terms)))


Measure = tuple[str, float, float, float]  # quantity, distance, value and simulation error


def measures(counts: Array, totals: Array, alternatives: Array, alpha: float) -> list[Measure]:
    """`totals` are missing where a test has no one estimate and interval."""
    replications = counts[0].sum()
    beyond = np.cumsum(counts[:, ::-1], axis=-1)[:, -2::-1] / replications  # each bin's upper edge

    def binomial(rate: float) -> float:
        return float(np.sqrt(max(rate * (1 - rate), 0) / replications))

    found = [("size", 0.0, beyond[0, _BELOW], binomial(beyond[0, _BELOW]))]
    # The adjusted critical value is itself simulated: see how far its error moves the power.
    edges = [_edge(beyond[0], alpha + step * binomial(alpha)) for step in (0, -1, 1)]
    for row, distance in enumerate([*alternatives, *alternatives[-1:]], 1):
        name = "power" if row <= len(alternatives) else "average_power"
        raw = beyond[row, _BELOW]
        adjusted, low, high = np.interp(edges, np.arange(BINS - 1), beyond[row])
        error = np.hypot(binomial(adjusted), (high - low) / 2)
        found.append((name, distance, raw, binomial(raw)))
        found.append((f"adjusted_{name}", distance, adjusted, error))
    return found + _moments(totals[:SUMS], replications) + _audits(totals[SUMS:])


def _audits(totals: Array) -> list[Measure]:
    if not totals.any():
        return []
    count, rates, squares, daggers = totals
    rate, share = rates / count, daggers / count
    found = [
        ("audited_size", rate, squares / count - rate**2),
        ("daggers", share, share - share**2),
    ]
    return [(name, 0.0, value, np.sqrt(max(var, 0) / count)) for name, value, var in found]


def _edge(beyond: Array, share: float) -> float:
    """The place on the bins' edges that `share` of the ratios exceed."""
    if not beyond[-1] < share < beyond[0]:
        return np.nan
    edge = int(np.argmax(beyond <= share))
    return float(edge - (share - beyond[edge]) / (beyond[edge - 1] - beyond[edge]))


def _moments(totals: Array, replications: float) -> list[Measure]:
    if np.isnan(count := totals[0]):
        return []
    lost = max(1 - count / replications, 0)
    found = [("no_result", lost, lost * (1 - lost) * count / replications)]
    if count:
        e, e2, e4, c, c2, c3, c4, s, s2, cs, cs2 = totals[1:] / count
        found += [
            ("bias", e, e2 - e**2),
            ("rmse", np.sqrt(e2), (e4 - e2**2) / max(4 * e2, 1e-300)),
            ("interval_length", 2 * cs, 4 * (cs2 - cs**2)),
        ]
        spread, other = c2 - c**2, s2 - s**2
        varies = spread > 1e-9 * c2 and other > 1e-9 * s2
        found.append(("critical_value", c, spread if varies else 0))
        if varies:
            fourth = c4 - 4 * c3 * c + 6 * c2 * c**2 - 3 * c**4
            correlation = (cs - c * s) / np.sqrt(spread * other)
            found.append(("critical_value_variance", spread, fourth - spread**2))
            found.append(("critical_value_correlation", correlation, (1 - correlation**2) ** 2))
    return [(name, 0.0, v, np.sqrt(max(var, 0) / max(count, 1))) for name, v, var in found]
