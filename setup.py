"""Compile every Cython file of the package. The rest of the build is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# No fast-math and no fused multiply-add: the counter's error terms assume IEEE arithmetic, and
# the machines of a cluster must agree to the last bit.
FLAGS = ["-O3", "-g0", "-ffp-contract=off"]
EXTRA = os.environ.get("LOCALLEMMA_CFLAGS", "").split()
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
}

extensions = [
    Extension(
        ".".join(path.with_suffix("").parts[1:]),
        [str(path)],
        language="c++",
        include_dirs=["src"],
        extra_compile_args=FLAGS + EXTRA,
        extra_link_args=EXTRA,
    )
    for path in sorted(Path("src").rglob("*.pyx"))
]
setup(
    ext_modules=cythonize(
        extensions, build_dir="build/cython", include_path=["src"], compiler_directives=DIRECTIVES
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
