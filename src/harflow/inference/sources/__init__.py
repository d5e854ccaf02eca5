"""The registry of sources of critical values. To add one, write its file and list it here."""

from harflow.inference.sources import (
    adaptive,
    bootstrap,
    calibrated,
    cubic,
    fixed,
    rothenberg,
    satterthwaite,
    standard,
    wild,
)
from harflow.inference.sources.base import CriticalSource

CRITICAL_SOURCES: dict[str, CriticalSource] = {
    source.name: source
    for source in (
        *(fixed.FIXED_G, fixed.FIXED_B, cubic.KV_CUBIC, standard.NORMAL, standard.STUDENT),
        *(bootstrap.IID, bootstrap.BLOCK, rothenberg.ROTHENBERG, calibrated.CALIBRATED),
        *(adaptive.ADAPTIVE, satterthwaite.SATTERTHWAITE, wild.WILD),
    )
}
