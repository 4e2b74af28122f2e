import json
import os
import subprocess
import sys

import pytest

from pymixcens.studies.description import plain

IMPORTS = """
import argparse, collections, dataclasses, datetime, enum, fractions, functools, io, logging, operator, pathlib, re
import threading, types
from os import environ
import numpy as np, pandas as pd, pymixcens as pmc
from scipy import interpolate, stats
from scipy.stats import norm
"""
# Each script defines f, and holds X, which is 1 or 2.
HELD = [
    "{'a': {'b': [X]}}",
    "{X, 'a', 'b', 'c'}",
    "{np.mean: X, (lambda: 0): 0}",
    "b'X'",
    "complex(0, X)",
    "np.r_[np.zeros(2000), X]",
    "np.array(['2020-01-0X'], dtype='datetime64[D]')",
    "pd.Series({'share': X})",
    "pd.Series([0], index=[X])",
    "pd.DataFrame({'a': np.r_[np.zeros(100), X], 'b': pd.NA, 'c': pd.Timestamp(0)})",
    "pd.DataFrame({'aX': [0]})",
    "pd.Series(pd.Categorical(['a'], categories=['a', 'X']))",
    "collections.deque([X])",
    "fractions.Fraction(X, 3)",
    "datetime.date(2020, 1, X)",
    "pathlib.PurePath('X.csv')",
    "re.compile('X')",
    "operator.itemgetter(X)",
    "{'a': X}.get",
    "[None, np.mean, np.median][X]",
    "[None, min, max][X]",
    "[None, norm, stats.expon][X].ppf",
    "stats.poisson(X)",
    "interpolate.interp1d([0, 1], [0, X])",
    "np.random.default_rng(X)",
    "np.vectorize(lambda t: t * X)",
    "functools.cache(lambda t: t * X)",
    "functools.partial(np.quantile, q=pd.Series([X]))",
    "types.SimpleNamespace(lock=threading.Lock(), share=X)",
    "enum.Enum('Kind', 'a b')(X)",
    "pmc.Lifetimes([X, 3])",
    "pmc.CompetingRisks([pmc.Component('exponential', rate=X), pmc.Component('exponential', rate=3)])",
    "pmc.fit('Surv(t) ~ x', data={'t': [X, 3, 4, 9, 7], 'x': [0, 1, 0, 1, 1]}, k=1, family='exponential')",
]
SCRIPTS = [f"value = {held}\ndef f(s): return value" for held in HELD] + [
    "def outer(value): return lambda s: value\nf = outer(pd.Series([X]))",
    "def f(s, a=pd.Series([X])): return a",
    "def f(s, *, a={X}): return a",
    "a = {'k': X}\ndef f(s):\n    found = []\n    found.append([a[k] for k in 'k'])\n    return found",
    "a = [X]\ndef g(): return f, a\ndef f(s): return (lambda: g())()",
    "def f(s): return f.share\nf.share = X",
    "@functools.wraps(pmc.fit)\ndef f(s): return X",
    "class A:\n    share = X\ndef f(s): return A.share",
    "class A:\n    __slots__ = ('a',)\n    def __call__(s, t): return s.a\nf = A()\nf.a = X",
    "class A:\n    @property\n    def a(s): return X\nclass B(A):\n    def __call__(s, t): return s.a\nf = B()",
    "class A:\n    @staticmethod\n    def g(): return X\n    def f(s, t): return s.g()\nf = A().f",
    "class A:\n    def __call__(s, t): s.a = s.a\nf = A()\nf.a, f.__name__ = X, 'mine'",
    "@dataclasses.dataclass\nclass A:\n    a: int\na = A(X)\ndef f(s): return a.a",
    "config = types.ModuleType('config')\nconfig.share = X\ndef f(s): return config.share",
    "helper = {'__name__': 'helper', 'a': X}\nexec('def g(): return a', helper)\ng = helper['g']\ndef f(s): g()",
]
NO_SETTINGS = [
    "args = argparse.Namespace(share=0.1, replications=X)\ndef f(s): return args.share",
    "log = [X]\ndef f(s): log.append(s)",
    "unread = X\ndef f(s): return s.unread",
    "log = logging.getLogger('study')\ndef f(s): log.info(s)",
    "file, lock = io.StringIO('X'), threading.Lock()\ndef f(s): return file, lock",
    "rng = np.random.default_rng()\ndef f(s): return rng.random()",
    "rng = np.random.default_rng(0)\nrng.random(X)\ndef f(s): return rng.random()",
    "fit = pmc.kaplan_meier([1, 2])\n[str(fit) for _ in range(X - 1)]\ndef f(s): return fit",
    "exec('\\n' * X + 'class A:\\n    a: int = 0')\ndef f(s): return A",
]


def described(script, value):
    names = {"__name__": "script"}
    exec(IMPORTS + script.replace("X", str(value)), names)
    return json.dumps(plain(names["f"]), allow_nan=False)


@pytest.mark.parametrize("script", SCRIPTS)
def test_whatever_a_function_reads_is_in_its_description(script):
    assert described(script, 1) == described(script, 1) != described(script, 2)


@pytest.mark.parametrize("script", NO_SETTINGS)
def test_what_cannot_change_its_results_is_not(script):
    assert described(script, 1) == described(script, 2)


def test_the_environment_is_not_written_down(monkeypatch):
    monkeypatch.setenv("PRIVATE", "a password")
    assert "a password" not in described("def f(s): return environ['HOME']", 1)


def test_a_new_process_finds_the_same_descriptions():
    program = f"import runpy\nt = runpy.run_path({__file__!r})\nfor s in t['SCRIPTS']: print(t['described'](s, 1))"
    environment = os.environ | {"PYTHONHASHSEED": "random"}
    found = subprocess.check_output([sys.executable, "-c", program], text=True, env=environment)
    assert found.splitlines() == [described(script, 1) for script in SCRIPTS]
