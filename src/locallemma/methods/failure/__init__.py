"""The chance that some constraint is violated, to a relative error. See `docs/failure.md`.

Every `Bounds` here encloses such a chance, never a count.
"""
