"""No legend covers anything. This is checked on the pixels, apart from the geometry by which legends are placed."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import pymixcens as pmc
from pymixcens.plots.legends import place_legends
from tests.support.codes import VERDICTS

HEART = pmc.datasets.load("stanford_heart")
LAW = pmc.Component("weibull", shape=2, scale=10)
CURED = pmc.Mixture([0.05, 0.95], [LAW, "cured"])
VISITS = pmc.schemes.Inspection([3, 6, 9, 12, 15, 30])


def assert_legends_cover_nothing(figure):
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    figure.set_layout_engine("none")
    boxes = [ax.get_legend().get_window_extent() for ax in figure.axes if ax.get_legend()]
    assert boxes
    for ax in figure.axes:
        ax.grid(visible=False)
        if ax.get_legend():
            ax.get_legend().set_visible(False)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    for box in boxes:
        assert figure.bbox.contains(*box.p0)
        assert figure.bbox.contains(*box.p1)
        left, bottom, right, top = box.extents.round().astype(int)
        assert (pixels[bottom:top, left:right] == 255).all()
        assert box.count_overlaps(boxes) == 1


PAGES = {
    "two laws": lambda: pmc.fit(HEART),
    "a chain": lambda: pmc.fit(HEART, k=3, method="stem", max_iter=40),
    "cured, inspected": lambda: pmc.fit(VISITS.simulate(CURED, 2000, seed=1), family=["weibull", "cured"]),
}


@pytest.mark.parametrize(
    ("name", "layout"), [("two laws", None), ("a chain", "tight"), ("cured, inspected", "constrained")]
)
def test_no_legend_of_an_overview_covers_anything(name, layout):
    figure = Figure(figsize=(10, 11), dpi=60, layout=layout)
    with pmc.ignoring(*VERDICTS):
        fit = PAGES[name]()
    axes = fit.plot("overview", ax=figure.subplots(3, 2))
    named = {text.get_text() for ax in axes if ax.get_legend() for text in ax.get_legend().get_texts()}
    assert named == {label for ax in axes for label in ax.get_legend_handles_labels()[1]}
    assert_legends_cover_nothing(figure)


@pytest.mark.parametrize(
    "result",
    [
        lambda: pmc.kaplan_meier([1, 2, 3, 9], [1, 0, 1, 0]),
        lambda: pmc.nelson_aalen(HEART),
        lambda: pmc.turnbull(VISITS.simulate(LAW, 100, seed=1)),
        lambda: pmc.fit_shifted_exponential([6, 8, 10, 12, 30]),
        lambda: pmc.fit(HEART),
    ],
)
def test_nor_that_of_a_small_panel(result):
    figure = Figure(figsize=(3.4, 3.4), dpi=60, layout="constrained")
    result().plot(ax=figure.subplots())
    assert_legends_cover_nothing(figure)


@pytest.mark.parametrize("gap", [False, True])
def test_a_legend_finds_the_only_gap_or_goes_beneath(gap):
    figure = Figure(dpi=60)
    ax = figure.subplots()
    points = np.random.default_rng(0).random((4000, 2))
    ax.scatter(*points[~(gap & (np.abs(points - [0.3, 0.7]) < 0.2).all(axis=1))].T, s=4, label="Points")
    place_legends([ax])
    assert ax.bbox.overlaps(ax.get_legend().get_window_extent()) == gap
    assert_legends_cover_nothing(figure)


def test_a_legend_moves_when_a_later_panel_shrinks_its_own():
    figure, fit = Figure(figsize=(9, 3.2), dpi=60, layout="constrained"), pmc.fit(HEART)
    for ax, kind in zip(figure.subplots(1, 2), ("hazard", "survival"), strict=True):
        fit.plot(kind, ax=ax)
    assert_legends_cover_nothing(figure)
