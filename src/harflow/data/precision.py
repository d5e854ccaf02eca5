"""Numbers that were stored in single precision, as Stata stores them, and what they stood for."""

import numpy as np

from harflow.arrays import Array

ROUNDING = 2.0**-23  # the relative spacing of single-precision numbers, at its widest
_GLANCE = 64


def is_single(values: Array) -> bool:
    """Whether doubles are widened singles: each fits in 24 bits, and some fraction needs 17."""
    with np.errstate(over="ignore"):
        for some in (values[:_GLANCE], values):
            narrow = some.astype(np.float32)
            if ((narrow != some) & ~np.isnan(some)).any():
                return False
    last_bits = narrow.view(np.uint32) & 0xFF
    return bool(((last_bits != 0) & (values > np.floor(values))).any())


def as_written(values: Array) -> Array:
    """The shortest decimals that round to these singles: 0.699999988 was 0.7."""
    with np.errstate(all="ignore"):
        narrow = values.astype(np.float32)
        written = wide = narrow.astype(float)
        exponent, fractional = np.floor(np.log10(np.abs(wide))), wide > np.floor(wide)
        for digits in (8, 7, 6):
            scale = 10.0 ** (digits - 1 - exponent)
            rounded = np.round(wide * scale) / scale
            written = np.where(
                fractional & (rounded.astype(np.float32) == narrow), rounded, written
            )
    return written
