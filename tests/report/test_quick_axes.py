"""The quick ticks and the small font look as matplotlib's own do."""

import numpy as np
import pytest
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FixedLocator, NullLocator
from scipy.ndimage import binary_dilation

from harflow.report.quick_axes import QuickAxes
from harflow.report.sheet import Sheet, drawing
from harflow.report.text import text

CHANGES = {
    "plain": lambda ax: None,
    "no ticks": lambda ax: ax.xaxis.set_major_locator(NullLocator()),
    "words": lambda ax: ax.yaxis.set(
        major_locator=FixedLocator([0, 20]), major_formatter=FixedFormatter(["Two\nlines", "$x^2$"])
    ),
    "reversed": lambda ax: ax.invert_yaxis(),
    "logarithms": lambda ax: ax.set_xscale("log"),
    "grid": lambda ax: ax.grid(True),
    "turned": lambda ax: ax.tick_params(rotation=90),
}


@pytest.mark.parametrize("change", CHANGES)
def test_quick_axes_put_their_ink_within_a_pixel_of_ordinary_ones(change):
    def ink(kind):
        figure = Figure(figsize=(3, 2), dpi=200)
        ax = figure.add_axes((0.25, 0.2, 0.7, 0.7), axes_class=kind)
        ax.plot([1, 50, 200], [-12.5, 30, 4])
        CHANGES[change](ax)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        return np.asarray(canvas.buffer_rgba())[..., :3].min(axis=-1) < 200

    with drawing():
        ours, theirs = ink(QuickAxes), ink(Axes)
    for one, other in ((ours, theirs), (theirs, ours)):
        assert not (one & ~binary_dilation(other, np.ones((3, 3)))).any()


@pytest.mark.parametrize("title, font", [("Müller", b"HarflowSans"), ("Доход", b"DejaVuSans")])
def test_a_pdf_takes_the_whole_font_only_if_it_needs_it(tmp_path, title, font):
    with drawing():
        Sheet([text(title)], 1, 1, (1, 1, 1, 1)).save(tmp_path / "a.svg", tmp_path / "a.pdf")
    assert font in (tmp_path / "a.pdf").read_bytes()
    assert "Harflow" not in (tmp_path / "a.svg").read_text()
