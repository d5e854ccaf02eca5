"""DejaVu Sans cut down to common characters, for figures that need no others.

A PDF embeds only the letters that it uses. Picking them from the whole font takes longer than all
the rest of a figure, so most of that is done once, and kept in matplotlib's cache.
"""

import hashlib
from functools import cache
from pathlib import Path

import fontTools
import matplotlib
from matplotlib import font_manager

from harflow.files import atomic

_NAME = "Harflow Sans"  # the font's licence asks that a changed copy be renamed
_CREDITS = (0, 5, 13, 14)  # the entries that stay: its copyright, version and licence
_ASCII = "".join(map(chr, range(32, 127)))
CHARACTERS = frozenset(f"{_ASCII}\n−–—‘’“”†×±·°²³…£€§éèàäöüçñΔαβγδλμπρστ\u00a0")


@cache
def small_font() -> str:
    """Its family name, once matplotlib knows it."""
    whole = Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf")
    basis = f"{matplotlib.__version__}{fontTools.version}".encode() + Path(__file__).read_bytes()
    path = Path(matplotlib.get_cachedir(), f"harflow-{hashlib.sha256(basis).hexdigest()[:16]}.ttf")
    try:
        font_manager.fontManager.addfont(path)
    except (OSError, RuntimeError):
        _cut(whole, path)
        font_manager.fontManager.addfont(path)
    return _NAME


def _cut(whole: Path, path: Path) -> None:
    from fontTools import subset

    options = subset.Options(hinting=False, legacy_kern=True, notdef_outline=True)
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
    with subset.load_font(str(whole), options) as font:
        cutter = subset.Subsetter(options)
        cutter.populate(text="".join(CHARACTERS))
        cutter.subset(font)
        # The names of the family and the style, and the unique, full and PostScript ones.
        names = {1: _NAME, 2: "Regular", 3: _NAME, 4: _NAME, 6: _NAME.replace(" ", "")}
        font["name"].names = [one for one in font["name"].names if one.nameID in _CREDITS]
        for number, name in names.items():
            font["name"].setName(name, number, 3, 1, 0x409)
        with atomic(path) as partial:
            font.save(partial)
