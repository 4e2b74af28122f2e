"""Labels that are no failure mode are masked or doubted, and real modes are left alone."""

import pytest

import pymixcens as pmc
from tests.support.codes import warns

REAL = (
    "no spark|not charging|unbalance|no output|no start|will not start|does not open|fails to close|"
    "non-wetting|undervoltage|underfill crack|unstable output|unseated valve|uncontrolled leak|"
    "unintended braking|missing tooth|missing pulse|lost signal|loss of power|open circuit|short circuit|"
    "suspension arm crack|motor stopped|running hot|pass transistor short|dead pixel|no display|"
    "no fault code reset|out of tolerance|not sealing|noise|null drift|nail puncture|NA pump seal|wear|"
    "shock|fatigue|corrosion|seal leak|bearing seizure|other|other cause|electrical|mechanical|relapse|"
    "death in remission|non-relapse mortality|melanoma|non-cancer death|unplanned shutdown|unresponsive|"
    "undercut|uneven wear|unlatched|inoperative|intermittent|insulation breakdown|infection|mask defect|"
    "coating removed|rod withdrawn|working fluid leak|operating error|no signal detected|card not recognized|"
    "leak found|test port leak|inspection cover crack|A|B|D|E|M10|F-3|1|2|0|12|断裂|Überhitzung|"
    "pending sector|no record playback|sensor not found|analysis board fault|unexpected reset|indicator failure|"
    "diagnostic port short|O-ring|TDDB|ESD|NBTI"
)


def with_label(label, others=("seal", "shaft")):
    return pmc.Lifetimes([1, 2, 3], [1, 1, 1], mode=[*others, label])


def test_real_modes_stay_modes_in_silence():
    for label in REAL.split("|"):
        assert label in with_label(label).modes


@pytest.mark.parametrize(
    "label",
    ["cause unknown", "Unknown cause", "not examined", "not determined", "unclassified", "TBD", "n.a.", "--", "??"],
)
def test_a_label_that_says_only_unknown_is_masked_and_noted(label):
    sample = with_label(label)
    assert sample.modes == ("seal", "shaft")
    assert sample.mode.isna().tolist() == [False, False, True]
    assert label in sample.notes[0]


@pytest.mark.parametrize("label", ["unknown electrical", "no fault found", "pending analysis", -1, 99])
def test_a_label_that_may_say_unknown_warns(label):
    with warns("doubtful-mode"):
        assert len(with_label(label, (1, 2)).modes) == 3


@pytest.mark.parametrize("label", ["withdrawn", "Removed from service", "OK", "none", "Preventive replacement"])
def test_a_label_of_a_censored_unit_on_a_failure_warns(label):
    with warns("doubtful-mode"):
        assert label in with_label(label).modes


def test_99_among_codes_like_it_is_a_mode():
    assert with_label(99, (71, 85)).modes == ("71", "85", "99")
