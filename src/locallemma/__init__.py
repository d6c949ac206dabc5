"""Certified counts and exact samples of constraint problems, by the Lovász Local Lemma.

The names are listed in `api/public.py`, and loaded on first use. The command passes through here
before it can handle Ctrl-C, and needs only some of them.
"""

__version__ = "0.1.0"

TYPE_CHECKING = False  # importing `typing` would take longer than all the rest
if TYPE_CHECKING:
    from locallemma import lp as lp
    from locallemma.api.public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name == "lp":
            return import_module("locallemma.lp")
        if name == "__all__" or not name.startswith("_"):
            public = import_module("locallemma.api.public")
            globals().update({one: getattr(public, one) for one in ("__all__", *public.__all__)})
        if name not in globals():
            raise AttributeError(f"module 'locallemma' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*__getattr__("__all__"), *globals(), "lp"})
