import pytest

from locallemma.methods.outside import child


@pytest.fixture
def in_process(monkeypatch):
    """Run jobs with no child process, so that hundreds of cases take seconds."""
    monkeypatch.setattr(child, "run", lambda solver, job, arguments, stop, limit: job(*arguments))
