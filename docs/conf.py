"""The manual's Sphinx settings. The build runs every notebook, and needs no network."""

import os
import subprocess
import sys
from pathlib import Path

import pymixcens

_DOCS = Path(__file__).parent
_NO_R = """
```{note}
R was not found when this manual was built, so this page shows its code without the output.
```
"""

project = "pymixcens"
author = copyright = "The pymixcens developers"
release = pymixcens.__version__

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.mathjax", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_show_tb = True
nb_execution_timeout = 600
nb_merge_streams = True
nb_output_stderr = "warn"  # a stray warning in a notebook fails the build

autodoc_default_options = {"members": True, "inherited-members": "BaseException, Mapping"}
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_preprocess_types = True
napoleon_use_param = False  # keeps "time, event" as one entry
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"pymixcens {release}"
html_static_path = ["_static"]
html_css_files = ["outputs.css"]


def _r_works() -> bool:
    # In another process, since a broken R can take its host down with it.
    check = "import r_compat; r_compat.versions('survival', 'mixtools')"
    return subprocess.run([sys.executable, "-c", check], capture_output=True).returncode == 0


def _copy_vignettes(app, config) -> None:
    """Sphinx reads one folder only. Unchanged copies are left alone, so that they are not run again."""
    folder, has_r = _DOCS / "vignettes", _r_works()
    folder.mkdir(exist_ok=True)
    pages = {folder / path.name: path.read_text("utf-8") for path in (_DOCS.parent / "vignettes").glob("*.md")}
    for stale in set(folder.glob("*.md")) - set(pages):
        stale.unlink()
    for copy, text in pages.items():
        text = text.replace("](../docs/", "](../")
        if "rpy2" in text and not has_r:
            text = text.replace("\n---\n", "\nmystnb:\n  execution_mode: 'off'\n---\n", 1)
            text = text.replace("\n```{code-cell}", _NO_R + "\n```{code-cell}", 1)
        if not copy.exists() or copy.read_text("utf-8") != text:
            copy.write_text(text, "utf-8")


def _link_to_copies(app, name, source) -> None:
    source[0] = source[0].replace("../vignettes/", "vignettes/")


def setup(app) -> None:
    os.environ["TQDM_DISABLE"] = "1"  # the notebooks inherit it: a page has no use for progress bars
    os.environ.pop("MPLBACKEND", None)  # any backend but the notebooks' own would drop their figures
    app.connect("config-inited", _copy_vignettes)
    app.connect("source-read", _link_to_copies)
