"""Exact samples by coupling from the past. `docs/cftp.md` says why they are exact."""

from locallemma.methods.cftp.job import Cftp, Trial

__all__ = ["Cftp", "Trial"]
