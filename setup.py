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
FLAGS = ["-O2", "-g0", "-ffp-contract=off"]
EXTRA = os.environ.get("LOCALLEMMA_CFLAGS", "").split()
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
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
        standard = ["-std=gnu++17"] if one.language == "c++" else []
        one.extra_compile_args = [*standard, *FLAGS, *one.extra_compile_args, *EXTRA]
        one.extra_link_args = [*one.extra_link_args, *EXTRA]
        # Cython lists the headers that a module names, but not those that they include.
        has_headers = any(name.endswith((".h", ".hpp")) for name in one.depends)
        one.depends = ["setup.py", *(headers if has_headers else [])]
    # The slowest go first, so that no core is left with one at the end.
    return sorted(modules, key=lambda one: (-len(one.depends), -os.path.getsize(one.sources[0])))


class BuildChanged(build_ext):
    """An editable install builds in an empty folder, and so would compile everything each time."""

    def build_extension(self, extension: Extension) -> None:
        built = Path("src", self.get_ext_filename(extension.name))
        newest = max(map(os.path.getmtime, [*extension.sources, *extension.depends]))
        if self.editable_mode and built.exists() and built.stat().st_mtime > newest:
            target = Path(self.get_ext_fullpath(extension.name))
            target.parent.mkdir(parents=True, exist_ok=True)
            self.copy_file(built, target)
        else:
            super().build_extension(extension)


if __name__ == "__main__":
    setup(
        install_requires=requirements(),
        ext_modules=extensions(),
        cmdclass={"build_ext": BuildChanged},
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
