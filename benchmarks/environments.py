"""The peers, each in an environment of its own."""

import subprocess
import venv
from pathlib import Path

from benchmarks.inputs import WORK

REQUIREMENTS = {
    "ganak": "pyganak==2.9.0",
    # Later versions of its Python binding undercount, and pyganak installs one of them.
    "approxmc": "pyapproxmc==4.1.24",
    "unigen": "pyunigen==2.5.8",
    "cmsgen": "pycmsgen==6.1.1",
}


def interpreter(peer: str) -> Path:
    """Installs the peer on first use."""
    home = WORK / "peers" / peer
    if not (home / "installed").exists():
        venv.create(home, with_pip=True, clear=True)
        subprocess.run([home / "bin" / "pip", "install", "--quiet", REQUIREMENTS[peer]], check=True)
        (home / "installed").touch()
    return home / "bin" / "python"
