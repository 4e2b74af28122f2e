import pickle

import numpy as np
import pytest

from pymixcens.mixtools.result import MixtoolsResult


def test_fields_answer_to_both_spellings_and_are_read_only():
    result = MixtoolsResult({"lambda": np.array([0.4, 0.6]), "all.lambda": np.ones((3, 2)), "ft": "f"}, "mixEM")
    assert result.lambda_ is result["lambda"]
    assert result.all_lambda is result["all.lambda"]
    assert list(result) == ["lambda", "all.lambda", "ft"]
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result != MixtoolsResult(dict(result) | {"ft": "g"}, "mixEM")
    with pytest.raises(ValueError, match="read-only"):
        copy.lambda_[0] = 1
    with pytest.raises(AttributeError, match="read-only"):
        result.ft = "g"
    with pytest.raises(AttributeError, match=r"The fields are lambda, all\.lambda, ft"):
        _ = result.rate
