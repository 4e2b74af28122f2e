from matplotlib.figure import Figure

from pymixcens.plots.style import escape, series_style


def test_users_text_is_drawn_as_written():
    figure = Figure()
    ax = figure.subplots()
    ax.plot([0, 1], label=escape(r"_cost $\nonsense$"))
    assert len(ax.legend().get_texts()) == 1
    figure.draw_without_rendering()  # an unescaped formula would fail to parse here


def test_neighbouring_series_differ_in_more_than_colour():
    styles = [series_style(position) for position in range(12)]
    assert all(styles[at]["linestyle"] != styles[at + 1]["linestyle"] for at in range(11))
    assert len({str(style) for style in styles}) == 12
