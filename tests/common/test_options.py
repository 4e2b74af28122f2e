import numpy as np
import pytest

from pymixcens import OptionError
from pymixcens.common import options
from pymixcens.common.wording import option, shell_wording


def test_good_values_come_back_plain():
    assert [options.whole_number("k", value) for value in (2, 2.0, np.int64(2))] == [2, 2, 2]
    assert options.whole_number("seed", 2**80 + 1) == 2**80 + 1
    assert options.flag("averaged", np.True_) is True
    assert options.generator(3).random() == np.random.default_rng(3).random()


@pytest.mark.parametrize("value", [0, 11, 1.5, True, "2", None, np.nan, np.inf])
def test_bad_whole_numbers(value):
    with pytest.raises(OptionError, match="k must be a whole number from 1 to 10"):
        options.whole_number("k", value, most=10)


@pytest.mark.parametrize("value", [0, 1, np.nan, "0.5", None])
def test_bad_numbers(value):
    with pytest.raises(OptionError, match="level must be a finite number between 0 and 1"):
        options.number_between("level", value, high=1)


def test_a_near_miss_gets_a_hint_and_a_string_is_no_flag():
    with pytest.raises(OptionError, match="Did you mean 'stem'"):
        options.one_of("method", "SEM", ("bayes", "stem"))
    with pytest.raises(OptionError, match="True or False"):
        options.flag("averaged", "no")


def test_the_shell_is_told_of_flags():
    with shell_wording():
        assert option("event_value", "worn out") == "--event-value 'worn out'"
        with pytest.raises(OptionError, match=r"^--burn-in does not apply"):
            options.refuse_unused("to EM", burn_in=5)
    assert option("event_value", "worn out") == 'event_value="worn out"'
