import signal

import pytest


@pytest.fixture(autouse=True, scope="session")
def usual_signals():
    """A shell ignores SIGINT in a background job and `nohup` SIGHUP, and children inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for number in signal.SIGHUP, signal.SIGTERM:
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT, signal.SIGHUP, signal.SIGTERM])
