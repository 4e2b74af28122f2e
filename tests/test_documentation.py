"""The manual covers the public interface, and what it shows is true."""

import doctest
import inspect
import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import pymixcens as pmc
import r_compat
from pymixcens.families.registry import FAMILIES

ROOT = Path(__file__).parents[1]
MODULES = (pmc, pmc.schemes, pmc.datasets, pmc.mixtools, r_compat)
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
    if name != "__version__"
}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLES = re.compile(r"^```pycon\n(.*?)^```", re.MULTILINE | re.DOTALL)


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def is_ours(kind):
    return kind.__module__.split(".")[0] in ("pymixcens", "r_compat")


def is_described(thing):
    # A dataclass without a docstring is given its signature as one.
    text = (thing.__doc__ or "").strip()
    return bool(text) and not text.startswith(f"{thing.__name__}(")


def undescribed_members(kind):
    """Methods and properties need a docstring. A field may be named in its class's docstring instead."""
    ours = [base for base in kind.__mro__ if is_ours(base)]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    for name in sorted(name for name in names if not name.startswith("_")):
        member = getattr(kind, name, None)
        if inspect.isroutine(member) or isinstance(member, property):
            if not inspect.getdoc(member):
                yield name
        elif not any(re.search(rf"\b{name}\b", base.__doc__ or "") for base in ours):
            yield name


def test_every_public_name_has_a_docstring():
    assert [name for name, thing in PUBLIC.items() if not is_described(thing)] == []


def test_every_public_member_is_described():
    classes = {name: thing for name, thing in PUBLIC.items() if inspect.isclass(thing)}
    assert [f"{name}.{member}" for name, kind in classes.items() for member in undescribed_members(kind)] == []


def test_the_reference_lists_exactly_the_public_names():
    listed, module = [], None
    for directive, name in re.findall(r"^\.\. (auto\w+|currentmodule):: (\S+)", read("docs/api.md"), re.MULTILINE):
        if directive.endswith("module"):
            module = name
        if directive != "currentmodule":
            listed.append(name if name == module else f"{module}.{name}")
    assert sorted(listed) == sorted([*PUBLIC, "r_compat"])


def test_the_reference_shows_each_class_with_all_its_members():
    settings = runpy.run_path(str(ROOT / "docs" / "conf.py"))["autodoc_default_options"]
    assert settings["members"] is True
    # Sphinx leaves out what is inherited from these classes, so none may be ours.
    bases = {
        base.__name__ for kind in PUBLIC.values() if inspect.isclass(kind) for base in kind.__mro__ if is_ours(base)
    }
    assert not bases & set(settings["inherited-members"].split(", "))
    assert not re.search(r"autoclass.*\n +:(no-|exclude-)?members:", read("docs/api.md"))


def pages_with_examples():
    for page in PAGES:
        examples = "\n".join(EXAMPLES.findall(read(page)))
        if examples:
            marks = [pytest.mark.live_r] if re.search(r"rpy2|crosscheck|replay|_r\(", examples) else []
            yield pytest.param(examples, id=page.relative_to(ROOT).as_posix(), marks=marks)


@pytest.mark.parametrize("examples", list(pages_with_examples()))
def test_a_page_shows_the_real_output(examples, tmp_path, monkeypatch):
    from matplotlib import pyplot

    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(examples, {}, "page", None, 0)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(test)
    pyplot.close("all")
    assert attempted
    assert not failed


TIMES = np.array([0.4, 1.5, 3.0])
LAWS = [
    pmc.Component(name, dict(zip(family.parameters, (1.7, 2.3, 0.6), strict=False)))
    for name, family in FAMILIES.items()
    if family.size
]
each_law = pytest.mark.parametrize("law", LAWS, ids=lambda law: law.family)


def sheet_of(law):
    """Return the code in each row of a family's table in the manual."""
    table = read("docs/families.md").split(f'| Name | `"{law.family}"` |')[1].split("\n\n")[0]
    return {row: re.findall("`(.*?)`", cell) for row, cell in re.findall(r"^\| (\w+) \| (.*) \|$", table, re.MULTILINE)}


@each_law
def test_a_family_sheet_agrees_with_scipy_and_lifelines(law):
    from scipy import stats

    sheet, names = sheet_of(law), {"exp": np.exp, "log": np.log, "sqrt": np.sqrt, **law.params}
    assert sheet["Parameters"] == list(law.params)
    frozen = eval("stats." + sheet["SciPy"][0], {"stats": stats, **names})
    assert frozen.cdf(TIMES) == pytest.approx(law.cdf(TIMES), rel=1e-10)
    if "lifelines" in sheet:
        import lifelines

        name, values = sheet["lifelines"]
        fitter, params = getattr(lifelines, name)(), eval(f"dict({values})", names)
        ordered = np.array([params[each] for each in fitter._fitted_parameter_names])
        assert fitter._cumulative_hazard(ordered, TIMES) == pytest.approx(law.cumulative_hazard(TIMES), rel=1e-10)


@pytest.mark.live_r
@each_law
def test_a_family_sheet_agrees_with_r(law):
    from rpy2.robjects import r

    sheet = sheet_of(law)
    given = ", ".join(f"{name} = {value}" for name, value in law.params.items())
    for code in [*sheet["R"], *(f"survival::psurvreg(t, {each})" for each in sheet.get("survreg", []))]:
        in_r = r(f"with(list(t = c{tuple(TIMES.tolist())}, {given}), {code})")
        assert list(in_r) == pytest.approx(law.cdf(TIMES), rel=1e-10)
