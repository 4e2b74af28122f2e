"""Nevada charts: every way to write one gives one sample, and each fault is named."""

import io
import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.cli import main
from tests.support.codes import warns

CHART = """Month,Shipped,Jul 2024,Aug 2024,Sep 2024,Oct 2024
Jun 2024,100,3,0,5,1
Jul 2024,140,,2,4,3
Aug 2024,150,,,4,2
Sep 2024,90,,,,6
"""
FAILURES = {(1, 1): 15, (2, 2): 6, (3, 3): 8, (4, 4): 1}
UNITS = FAILURES | {(4, np.inf): 91, (3, np.inf): 131, (2, np.inf): 144, (1, np.inf): 84}
BY_AGE = (
    "Month,Shipped,1,2,3,4\nJun 2024,100,3,0,5,1\nJul 2024,140,2,4,3,0\nAug 2024,150,4,2,0,0\nSep 2024,90,6,0,0,0\n"
)
FORMATS = {
    "M": [
        "%b %Y",
        "%B",
        "%b-%y",
        "%y-%b",
        "%Y-%m",
        "%m/%Y",
        "%Y%m",
        "%m%y",
        "%Y.%m",
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d %B %Y",
        "%c",
        "%m",
        "Month %m",
    ],
    "Q": ["%YQ%q", "Q%q %Y", "Q%q-%y", "%Y-%m-%d", "%b %Y", "Q%q"],
    "W": ["%Y-%m-%d", "%d.%m.%Y", "%G-W%V", "Wk %V %G"],
    "D": ["%Y-%m-%d", "%a %d %b %Y"],
    "Y": ["%Y", "%Y-%m-%d"],
}
UNIT_OF = {"M": "months", "Q": "quarters", "W": "weeks", "D": "days", "Y": "years"}


def read(text, **options):
    return pmc.read(io.StringIO(text), **options)


def units(sample):
    found = Counter()
    for left, right, count in zip(sample.left, sample.right, sample.count, strict=True):
        found[left, right] += count
    return dict(found)


def random_chart(generator):
    """Return the rows of a chart, its header first; the units in it; its unit of time; and the period after it."""

    def pick(*choices):
        return choices[generator.integers(len(choices))]

    frequency, last = pick(*"MMMMQWDY"), int(generator.integers(13, 20))
    periods = pd.period_range(
        f"{generator.integers(1995, 2025)}-{generator.integers(1, 13)}", periods=last + 2, freq=frequency
    )
    style = pick(*FORMATS[frequency], "native", "numbers")
    names = {"native": list(periods.to_timestamp()), "numbers": list(range(1, last + 3))}.get(style)
    names = names or [each.strftime(style) if "%q" in style else each.start_time.strftime(style) for each in periods]
    by_age, filler, youngest = pick(False, True), pick(None, 0, "-"), pick(1, 1, 0)
    newest, idle = last - pick(1, 1, 0, 4), pick(None, 3)
    columns = range(youngest, last + 1)
    rows, expected = [], Counter()
    for start in range(newest + 1):
        shipped = 0 if start == idle else int(generator.integers(900, 3000))
        returns = {age: int(generator.poisson(3)) * (shipped > 0) for age in range(youngest, last - start + 1)}
        expected.update({(age, age or 0.5): count for age, count in returns.items()})
        expected[last - start, np.inf] += shipped - sum(returns.values())
        cells = [returns.get(column if by_age else column - start, filler) for column in columns]
        rows.append([names[start], shipped, *cells])
    heading = pick("{}", "MIS {}" if frequency == "M" else "Age {}")
    header = [pick("Ship period", "Date"), pick("Shipped", "Qty", "Menge")]
    header += [heading.format(column) if by_age else names[column] for column in columns]
    rows = rows[:: pick(1, -1)]
    if pick(False, True):
        rows.append(
            [
                "Total",
                *(sum(cell for cell in column if cell and cell != "-") for column in list(zip(*rows, strict=True))[1:]),
            ]
        )
    if pick(False, True):
        header.append("Total")
        rows = [[*row, sum(cell for cell in row[2:] if cell and cell != "-")] for row in rows]
    has_year = style == "native" or any(code in style for code in ("%Y", "%y", "%G", "%c"))
    following = str(periods[-1].start_time.date() if frequency == "W" else periods[-1])
    return [header, *rows], dict(+expected), UNIT_OF[frequency], following if has_year else None


@pytest.mark.parametrize("seed", range(150))
def test_every_way_to_write_a_chart_gives_its_sample(seed, tmp_path):
    generator = np.random.default_rng(seed)
    rows, expected, unit, following = random_chart(generator)
    title = [["Warranty returns"], ["Product", "Pump 7"], []] * (seed % 2)
    frame, sheet = pd.DataFrame(rows[1:], columns=rows[0]), pd.DataFrame([*title, *rows], dtype=object)
    samples = [pmc.Lifetimes.from_frame(frame), pmc.Lifetimes.from_frame(frame.set_index(rows[0][0]))]
    samples.append(read(sheet.to_csv(index=False, header=False, sep=",;\t"[seed % 3])))
    if seed % 5 == 0:
        sheet.to_excel(tmp_path / "chart.xlsx", index=False, header=False)
        samples.append(pmc.read(tmp_path / "chart.xlsx"))
    for sample in samples:
        assert units(sample) == expected
        calendar = sample._origin.calendar
        assert (calendar and calendar.label(1)) == following
        assert following is None or sample.unit == unit


@pytest.mark.parametrize(
    "text",
    [
        BY_AGE,
        BY_AGE.replace(",0\n", "\n").replace(",0\n", "\n").replace(",0\n", "\n"),
        "Ship,Month1,Month2,Month3,Month4\n100,3,0,5,1\n140,*,2,4,3\n150,*,*,4,2\n90,*,*,*,6",
        CHART.replace("Month,Shipped", "Month,Shipped,Returns\n,"),
        CHART + ",480,3,2,13,12",
        CHART + "Nov 2024,70,,,,",
    ],
    ids=["zeros", "short lines", "Minitab", "two rows of names", "unlabelled totals", "later shipment"],
)
def test_other_ways_to_write_one_chart(text):
    assert units(read(text)) == units(read(CHART)) == UNITS


def test_a_pivot_table_with_periods_and_margins(tmp_path):
    months = pd.period_range("2024-06", periods=5, freq="M")
    frame = pd.read_csv(io.StringIO(CHART), index_col=0).set_axis(months[:4]).set_axis(["n", *months[1:]], axis=1)
    frame["All"] = frame[list(months[1:])].sum(axis=1)
    with pmc.ignoring("coarse-grid", "lack-of-fit", "heap"):
        fit = pmc.fit(frame, k=1)
    assert units(fit.sample) == UNITS
    assert fit.sample.index[0] == months[0]


def test_the_command_line_reads_a_chart(tmp_path, capsys):
    (tmp_path / "chart.csv").write_text(CHART)
    flags = ["-k", "1", "--layout", "nevada", "--rounded", "up", "--json", "--posterior", str(tmp_path / "rows.csv")]
    main(["fit", str(tmp_path / "chart.csv"), *flags])
    expected = pmc.fit(read(CHART), k=1, rounded="up")
    assert json.loads(capsys.readouterr().out)["loglik"] == pytest.approx(expected.loglik)


def test_the_notes_say_how_ages_are_read():
    assert "one month after its shipment has the age 1" in read(CHART).notes[1]
    sparse = read("Month,Shipped,1,2,3,4\nJun,100,0,3,0,1\nJul,140,0,2,0,\nAug,150,0,1,,\nSep,90,0,,,", rounded="up")
    assert units(sparse)[1, 2] == 6
    assert "rounded up, in steps of 1" in sparse.notes[-1]


def test_returns_in_the_period_of_shipment_are_left_censored():
    sample = read(CHART.replace("140,,2", "140,7,2"))
    assert units(sample) == UNITS | {(0, 0.5): 7, (3, np.inf): 124}
    assert any("7 returned in the month of shipment" in note for note in sample.notes)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("150,,,4", "150,1,,4", r"before they were shipped in line 4 \('Aug 2024'\), column 'Jul 2024' \(1\)"),
        ("140,,2", "5,,2", r"More units are returned than were shipped in line 3 .* column 'Sep 2024'"),
        ("140,,2", ",,2", r"More units are returned than were shipped in line 3"),
        (",2,4,3", ",2,-4,3", r"'Sep 2024' is not a whole number of 0 or more in line 3 \(-4\)"),
        (",2,4,3", ",2,0.4,3", r"'Sep 2024' is not a whole number of 0 or more in line 3 \(0.4\)"),
        (",2,4,3", ",2,x,3", r"'Sep 2024' is not a number in line 3"),
        (",2,4,3", ",2,,3", r"missing in line 3 \('Jul 2024'\), column 'Sep 2024'"),
        (",,,,6\n", ",,,,6\nTotal,480,3,2,14,12", r"total in line 6, column 'Sep 2024' is 14, but .* 13"),
        ("Oct 2024", "Nov 2024", "from 'Sep 2024' to 'Nov 2024'"),
        ("Oct 2024", "Sep 2024", "from 'Sep 2024' to 'Sep 2024'"),
        ("Jun 2024", "Apr 2024", "before column 'Jul 2024' are not known for the shipment in line 2"),
        ("\nAug 2024", "\nAgu 2024", "'Agu 2024' is not like the others"),
        ("\nAug 2024", "\n", "period of shipment cannot be read in line 4"),
    ],
)
def test_a_fault_is_refused_by_its_place(old, new, message):
    with pytest.raises(pmc.DataError, match=message):
        read(CHART.replace(old, new))


def test_other_columns_are_checked():
    frame = pd.read_csv(io.StringIO(CHART))
    with pytest.raises(pmc.DataError, match=r"'Total' is not the sum of the returns in row 1 \(8\)"):
        pmc.Lifetimes.from_frame(frame.assign(Total=[9, 8, 6, 6]))
    with warns("unused-column", match="'Later'"):
        pmc.Lifetimes.from_frame(frame.assign(Later=[2, 0, 5, 0]))
    with pytest.raises(pmc.DataError, match="needs a column of the units shipped"):
        pmc.Lifetimes.from_frame(frame.drop(columns="Shipped"))
    with pytest.raises(pmc.DataError, match="any of 'Shipped', 'Sold'"):
        pmc.Lifetimes.from_frame(frame.assign(Sold=frame.Shipped))
    assert units(pmc.Lifetimes.from_frame(frame.assign(Sold=frame.Shipped), count="Sold")) == UNITS


def test_lots_can_be_chosen_or_compared():
    frame = pd.concat([pd.read_csv(io.StringIO(CHART)).assign(plant=plant) for plant in "AB"], ignore_index=True)
    assert units(pmc.Lifetimes.from_frame(frame, subset='plant == "B"')) == UNITS
    sample = pmc.Lifetimes.from_frame(frame, covariates="plant")
    assert sample.count[sample.covariates.plant == "A"].sum() == 480
    with warns("repeated-units", match="rows 4, 5, 6, 7"):
        pmc.Lifetimes.from_frame(frame.drop(columns="plant"))


def test_blanks_for_zeros_warn():
    with warns("chart-blanks", match=r"line 2 \('Jun 2024'\), column 'Aug 2024'"):
        assert units(read(CHART.replace("3,0,5", "3,,5"))) == UNITS


def test_running_totals_warn():
    frame = pd.read_csv(io.StringIO(CHART), index_col=[0, 1]).cumsum(axis=1)
    with warns("running-totals"):
        pmc.Lifetimes.from_frame(frame)


@pytest.mark.parametrize("filler", [np.nan, 0])
def test_columns_in_the_future_warn_until_the_end_is_given(filler):
    frame = pd.read_csv(io.StringIO(CHART)).assign(**{"Nov 2024": filler, "Dec 2024": filler})
    with warns("chart-end", match="from 'Nov 2024' on"):
        pmc.Lifetimes.from_frame(frame)
    assert units(pmc.Lifetimes.from_frame(frame, censor_date="2024-10-31")) == UNITS
    with pytest.raises(pmc.DataError, match="returned after censor_date"):
        pmc.Lifetimes.from_frame(frame, censor_date="Sep 2024")


def test_zeros_that_could_be_ages_to_come_warn_until_the_end_is_given():
    text = "Month,Shipped,1,2,3,4,5,6\nJun 2024,100,3,1,2,1,0,0\nJul 2024,140,2,1,0,0,0,0"
    with warns("chart-end", match=r"line 2 \('Jun 2024'\), column '4'"):
        assert units(read(text))[3, np.inf] == 137
    assert units(read(text, censor_date="Nov 2024"))[4, np.inf] == 137


def test_survivors_are_censored_where_the_warranty_ends():
    text = CHART.replace("3,0,5,1", "30,20,,").replace("2,4,3", "20,40,")
    assert units(read(text)) == {(1, 1): 60, (2, 2): 62, (2, np.inf): 274, (1, np.inf): 84}
    with warns("chart-end", match="stop short at the age 2"):
        read(text.replace("20,,", "20,0,0").replace("40,\n", "40,0\n"))


def test_days_and_months_that_could_be_swapped_warn():
    text = CHART.replace("Month", "Lot")
    for month, name in enumerate(["Jun", "Jul", "Aug", "Sep", "Oct"], 6):
        text = text.replace(f"{name} 2024", f"{month:02}/01/2024")
    with warns("date-order", match='date_order="dmy"'):
        assert read(text).unit == "months"
    assert (read(text, date_order="dmy").unit, units(read(text, date_order="dmy"))) == ("days", UNITS)


def test_the_layout_settles_numbered_columns():
    text = "period,shipped,1,2,3\n1,100,2,1,0\n2,100,0,4,0\n3,100,0,0,0"
    with pytest.raises(pmc.DataError, match='layout="nevada-ages"'):
        read(text)
    assert units(read(text, layout="nevada"))[0, 0.5] == 6
    assert units(read(text, layout="nevada-ages"))[2, 2] == 5
    with pytest.raises(pmc.DataError, match="No column is headed by a period"):
        read("hours,status\n5,1\n8,0", layout="nevada")
    with pytest.raises(pmc.OptionError, match="time does not apply to a Nevada chart"):
        read(CHART, time="Shipped", layout="nevada")


@pytest.mark.parametrize("names", ["1,2,3", "x1,x2,x3", "week1,week2,week3", "2021,2022,2023", "Jan,Feb,Mar"])
def test_an_ordinary_table_with_a_series_of_columns_is_no_chart(names):
    text = f"id,months,status,n,{names}\n1,5,1,20,3,1,2\n2,9,0,30,2,4,0\n3,12,1,25,1,0,0"
    with pmc.ignoring("unused-column"):
        assert list(read(text).time) == [5, 9, 12]
        assert list(read(text.replace(",n,", ",sales,")).time) == [5, 9, 12]
        dated = f"installed,failed,{names}\n2024-01-01,2024-01-06,3,1,2\n2024-02-01,2024-02-10,2,4,0"
        assert list(read(dated).time) == [5, 9]


@pytest.mark.parametrize(("rounded", "head_start"), [("up", 0), ("nearest", 0.5), ("down", 1)])
@pytest.mark.parametrize("has_own_month", [True, False])
@pytest.mark.ignoring("running-totals")
def test_a_chart_without_noise_gives_its_law_back(rounded, head_start, has_own_month, tmp_path):
    law, shipped = pmc.Component("weibull", shape=1.5, scale=20), 10**7
    months = pd.period_range("2024-01", periods=6, freq="M").astype(str)
    chart = pd.DataFrame({"Shipped": shipped}, index=months[:-1])
    for row, month in enumerate(chart.index):
        ages = np.arange(0 if has_own_month and head_start else 1, 6 - row)
        chart.loc[month, months[row + ages]] = np.diff(shipped * law.cdf(ages + head_start), prepend=0).round()
    pmc.fit(data=chart, k=1, rounded=rounded).save(tmp_path / "fit.json")
    fit = pmc.load(tmp_path / "fit.json")
    assert fit.components[0].params == pytest.approx(law.params, rel=1e-4)
    ages = np.arange(1, 6) + head_start
    assert fit.forecast(3, level=None).iloc[0, 0] == pytest.approx(shipped * sum(law.sf(ages) - law.sf(ages + 3)), 1e-3)
    for label in "2024-08", "Aug 2024", 202408, "202408", pd.Timestamp("2024-08-31"), pd.Period("2024-08"):
        sold = fit.forecast(3, fleet=[], sales={label: 1000}, level=None)
        assert sold.iloc[0, 0] == pytest.approx(1000 * law.cdf(1 + head_start), rel=1e-3)


def test_units_older_than_the_last_column_are_not_forecast_as_young(tmp_path):
    chart = "Month,Shipped,MIS 1,MIS 2\nMay,900,9,7\nJun,900,8,9\nJul,900,7,6\nAug,900,9,8\nSep,900,8,"
    pmc.fit(read(chart), k=1, rounded="up").save(tmp_path / "fit.json")
    fit = pmc.load(tmp_path / "fit.json")
    assert fit.forecast(5, limit=2).iloc[0, 0] == pytest.approx(892 * (1 - fit.conditional_sf(1, age=1)))
    for options in {}, {"limit": 3}, {"fleet": fit.sample}:
        with pytest.raises(pmc.DataError, match="no returns past the age 2"):
            fit.forecast(5, **options)


@pytest.mark.ignoring("coarse-grid")
def test_a_saved_chart_is_still_rounded_as_a_chart(tmp_path):
    pmc.fit(read(CHART), k=1).save(tmp_path / "fit.json")
    again = pmc.fit(pmc.load(tmp_path / "fit.json").sample, k=1, rounded="nearest")
    assert units(again.sample) == units(read(CHART, rounded="nearest"))
    assert units(again.sample)[4.5, np.inf] == 91


def test_dashes_beside_blanks_are_zeros():
    chart = "Month,Shipped,Feb,Mar,Apr,May,Jun\nJan,900,3,1,-,-,-\nFeb,900,,2,1,-,-\nMar,900,,,4,1,-\nApr,900,,,,3,1"
    assert units(read(chart)) == units(read(chart.replace("-", "0")))


def test_the_name_of_the_periods_settles_their_unit():
    chart = "Ship week,Shipped,202402,202403,202404\n202401,1000,5,3,4\n202402,1000,,2,3\n202403,1000,,,2"
    assert [read(each).unit for each in (chart, chart.replace("week", "month"))] == ["weeks", "months"]


def test_the_shipments_may_stand_last():
    table = pd.read_csv(io.StringIO(CHART), dtype=str)
    table.columns = ["Month", "Shipped", "2024-07-01", "2024-08-01", "2024-09-01", "2024-10-01"]
    assert units(read(table.iloc[:, [0, 2, 3, 4, 5, 1]].to_csv(index=False))) == UNITS


def test_a_last_day_within_a_period_warns():
    assert units(read(CHART, censor_date="2024-10-31")) == UNITS
    with warns("chart-end", match="within a period"):
        read(CHART, censor_date="2024-10-02")
