"""The house stays as docs/architecture.md draws it."""

import ast
import graphlib
from collections import Counter
from pathlib import Path

import pytest

import pymixcens

ROOT = Path(pymixcens.__file__).parent
LAYERS = [
    "_version",
    "errors",
    "common",
    "samples",
    "families",
    "laws",
    "model",
    "likelihood",
    "fitting",
    "nonparametric",
    "semiparametric",
    "prediction",
    "uncertainty",
    "diagnostics",
    "cox_cure",
    "reading",
    "distributions",
    "schemes",
    "datasets",
    "plots",
    "saved",
    "results",
    "api",
    "studies",
    "mixtools",
    "cli",
    "__main__",
]
LOOSE_FILES = {"__init__.py", "__main__.py", "_version.py", "errors.py", "datasets.py"}


def module_name(path):
    return ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")


FILES = {module_name(path): path for folder in (ROOT, ROOT.parent / "r_compat") for path in folder.rglob("*.py")}


def names_imported(source):
    """Yield every import, wherever it stands: in a function, or behind TYPE_CHECKING."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                yield whole if whole in FILES else node.module


IMPORTS = {name: set(names_imported(path.read_text(encoding="utf-8"))) for name, path in FILES.items()}


def home(module):
    """Return the folder or loose file of pymixcens that holds a module, or None."""
    package, *inside = module.split(".")
    return inside[0] if package == "pymixcens" and inside else None


def circle_in(imports):
    try:
        graphlib.TopologicalSorter(imports).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def test_each_folder_imports_only_from_those_above_it():
    pairs = [(user, used) for user, every in IMPORTS.items() for used in every if home(user) and home(used)]
    assert len(pairs) > 100
    assert [(user, used) for user, used in pairs if LAYERS.index(home(used)) > LAYERS.index(home(user))] == []


def test_only_the_command_line_goes_through_the_public_names():
    assert {home(user) for user, used in IMPORTS.items() if "pymixcens" in used} <= {"cli", None}


def test_no_files_import_each_other():
    assert circle_in(IMPORTS) is None


def test_a_circle_is_found_inside_a_function_too():
    sources = {"a": "import b", "b": "def late():\n    from c import name", "c": "import a"}
    assert set(circle_in({name: set(names_imported(source)) for name, source in sources.items()})) == set(sources)


def test_no_import_of_our_own_is_hidden_from_these_tests():
    texts = {name: path.read_text(encoding="utf-8") for name, path in FILES.items()}
    assert [name for name, text in texts.items() if 'import_module(f"pymixcens' in text] == []


def test_nothing_else_lies_loose():
    assert {path.name for path in ROOT.glob("*.py")} == LOOSE_FILES


def test_no_folder_holds_more_than_a_reader_can_take_in():
    sizes = Counter(path.parent for path in FILES.values() if path.name != "__init__.py")
    assert [folder.name for folder, files in sizes.items() if files > 25] == []


def test_no_two_types_share_a_name():
    nodes = [node for path in FILES.values() for node in ast.parse(path.read_text(encoding="utf-8")).body]
    classes = [node.name for node in nodes if isinstance(node, ast.ClassDef)]
    annotated = [node for node in nodes if isinstance(node, ast.AnnAssign)]
    aliases = [node.target.id for node in annotated if ast.unparse(node.annotation) == "TypeAlias"]
    assert len(aliases) > 10
    assert [name for name, uses in Counter(name.lstrip("_") for name in classes + aliases).items() if uses > 1] == []


def test_the_tests_keep_their_own_designs():
    sources = {path.name: path.read_text(encoding="utf-8") for path in Path(__file__).parent.rglob("*.py")}
    used = {name: {each.split(".")[0] for each in names_imported(source)} for name, source in sources.items()}
    assert [name for name, packages in used.items() if "benchmarks" in packages] == []


def test_the_tests_mirror_the_package():
    folders = {path.parent.name for path in Path(__file__).parent.glob("*/test_*.py")}
    assert folders <= {*LAYERS, "r_compat"}


@pytest.mark.parametrize(
    ("homes", "strangers"),
    [
        (LAYERS, {"r_compat", "rpy2"}),
        (
            [
                "families",
                "laws",
                "model",
                "likelihood",
                "fitting",
                "semiparametric",
                "prediction",
                "uncertainty",
                "diagnostics",
                "cox_cure",
            ],
            {"pandas", "matplotlib", "lifelines"},
        ),
    ],
)
def test_what_a_part_may_not_know(homes, strangers):
    pairs = [(user, used) for user, every in IMPORTS.items() for used in every if home(user) in homes]
    assert [(user, used) for user, used in pairs if used.split(".")[0] in strangers] == []
