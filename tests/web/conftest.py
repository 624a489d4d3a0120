from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from suite_ledger.services.serving import public_copies
from tests.web.serving import served


@pytest.fixture
def serve(monkeypatch):
    """Serves an election's ledger, or a sheet, from a thread until the test ends."""
    # Starting a process takes a second. test_server.py uses the real ones.
    monkeypatch.setattr(public_copies, "start_worker", lambda folder: ThreadPoolExecutor(1))
    with ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(served(*arguments, **options))
