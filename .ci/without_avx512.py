"""Run Python, with these arguments, as on a processor without AVX-512, where exp, log and BLAS round differently.

On a processor that has none, this only runs Python.
"""

import os
import subprocess
import sys

import numpy as np

LIST_TARGETS = """
from numpy.lib.introspect import opt_func_info
print(*{loop["current"] for loops in opt_func_info().values() for loop in loops.values()})
"""


def is_avx512(feature: str) -> bool:
    return "AVX512" in feature or "X86_V4" in feature  # the names depend on NumPy's version


features = list(filter(is_avx512, np.show_config("dicts")["SIMD Extensions"].get("found", [])))
if features:
    features += os.environ.get("NPY_DISABLE_CPU_FEATURES", "").replace(",", " ").split()
    os.environ["NPY_DISABLE_CPU_FEATURES"] = " ".join(features)
    os.environ["OPENBLAS_CORETYPE"] = "Haswell"  # AVX2, which every processor with AVX-512 has

targets = sorted(subprocess.check_output([sys.executable, "-c", LIST_TARGETS], text=True).split())
if any(map(is_avx512, targets)):
    sys.exit(f"AVX-512 could not be turned off: NumPy {np.__version__} still uses {', '.join(targets)}.")
print(f"Python {sys.version.split()[0]}, NumPy {np.__version__}, using {', '.join(targets)}", flush=True)
sys.exit(subprocess.call([sys.executable, *sys.argv[1:]]))
