"""Compile every Cython file of the package. The rest of the build is in pyproject.toml."""

import os
import platform
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# No fast-math and no fused multiply-add: the counter's error terms assume IEEE arithmetic, and
# the machines of a cluster must agree to the last bit. A file that gains from -O3 asks for it in
# a first line `# distutils: extra_compile_args = -O3`.
FLAGS = ["-O2", "-g0", "-w", "-pipe", "-ffp-contract=off"]
STANDARD = "-std=gnu++17"
COMMON_HEADERS = "Python.h algorithm atomic cmath ios math.h mutex stdexcept typeinfo vector"
EXTRA = os.environ.get("LOCALLEMMA_CFLAGS", "").split()
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
}
#: Holds Cython's own support code, which would otherwise be most of every module.
SHARED = "locallemma._cython"
#: Markers keep pyganak to where it has wheels, since it has no source package.
GANAK = (
    "pyganak>=2.9.0; python_version < '3.14' and implementation_name == 'cpython' and ("
    "sys_platform == 'linux' and platform_machine in 'x86_64 aarch64' or "
    "sys_platform == 'darwin' and platform_machine == 'arm64')"
)


def requirements() -> list[str]:
    # Before SciPy 1.15 HiGHS holds the GIL, so that no time limit could end it.
    always = ["gmpy2>=2.2", "numpy>=2.0", "python-sat>=1.8.dev13", "scipy>=1.15"]
    # No marker can tell musl or an old glibc.
    library, version = platform.libc_ver()
    has_wheel = library == "glibc" and tuple(map(int, version.split(".")[:2])) >= (2, 34)
    return [*always, GANAK] if has_wheel or sys.platform != "linux" else always


def extensions() -> list[Extension]:
    kernels = [
        Extension(
            ".".join(path.with_suffix("").parts[1:]),
            [str(path)],
            language="c++",
            include_dirs=["src", str(path.parent)],
        )
        for path in sorted(Path("src").rglob("*.pyx"))
    ]
    modules = cythonize(
        [Extension(SHARED, ["src/locallemma/_cython.c"]), *kernels],
        build_dir="build/cython",
        include_path=["src"],
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED,
        nthreads=os.cpu_count(),
    )
    headers = sorted(str(path) for end in ("*.h", "*.hpp") for path in Path("src").rglob(end))
    for one in modules:
        standard = [STANDARD] if one.language == "c++" else []
        one.extra_compile_args = [*standard, *FLAGS, *one.extra_compile_args, *EXTRA]
        one.extra_link_args = [*one.extra_link_args, *EXTRA]
        # Cython lists the headers that a module names, but not those that they include.
        has_headers = any(name.endswith((".h", ".hpp")) for name in one.depends)
        one.depends = ["setup.py", *(headers if has_headers else [])]
    # The slowest go first, so that no core is left with one at the end.
    return sorted(modules, key=lambda one: (-len(one.depends), -os.path.getsize(one.sources[0])))


class QuickBuild(build_ext):
    def build_extensions(self) -> None:
        changed = [one for one in self.extensions if not self._reuse(one)]
        kernels = [one for one in changed if one.language == "c++"]
        if len(kernels) > 2:
            prelude = self._precompile()
            for one in kernels:
                one.extra_compile_args += ["-include", str(prelude)]
        # An editable install forgets this option if it is given to `setup`.
        self.parallel = self.parallel or os.cpu_count()
        everything, self.extensions = self.extensions, changed
        super().build_extensions()
        self.extensions = everything

    def _reuse(self, extension: Extension) -> bool:
        """An editable install builds in an empty folder, and would compile everything each time."""
        built = Path("src", self.get_ext_filename(extension.name))
        newest = max(map(os.path.getmtime, [*extension.sources, *extension.depends]))
        if not (self.editable_mode and built.exists() and built.stat().st_mtime > newest):
            return False
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        self.copy_file(built, target)
        return True

    def _precompile(self) -> Path:
        """Reading the headers that all kernels include is half the work of compiling most."""
        source = Path(self.build_temp, "prelude.cpp")
        source.parent.mkdir(parents=True, exist_ok=True)
        includes = "".join(f"#include <{name}>\n" for name in COMMON_HEADERS.split())
        source.write_text(f"#define PY_SSIZE_T_CLEAN\n{includes}")
        (compiled,) = self.compiler.compile(
            [str(source)],
            output_dir=self.build_temp,
            extra_preargs=["-x", "c++-header"],
            extra_postargs=[STANDARD, *FLAGS, *EXTRA],
        )
        os.replace(compiled, f"{source}.gch")
        return source


if __name__ == "__main__":
    setup(
        install_requires=requirements(),
        ext_modules=extensions(),
        cmdclass={"build_ext": QuickBuild},
    )
