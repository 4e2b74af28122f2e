import pandas as pd

from pymixcens.results.report import Report


def test_text_aligns_facts_and_skips_empty_parts():
    report = Report("Title", {"A": 1 / 3, "Longer": "x"}, notes=["", "Note."])
    assert report.text() == "Title\n  A:      0.333333\n  Longer: x\n\nNote."


def test_users_text_stays_text_in_html():
    text = "<b>&"
    html = Report(text, {text: text}, pd.DataFrame({text: [text]}, index=[text]), [text]).html()
    assert "<b>" not in html
    assert html.count("&lt;b&gt;&amp;") == 7
