import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests import chromium
from tests.second_verifier import SecondVerifier

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """Third-party audits, files and vectors, which are not part of the repository."""
    if not SHARED.is_dir():
        pytest.skip("the reference data folder ../shared is absent")
    return SHARED


@pytest.fixture(autouse=True)
def _private_settings(tmp_path_factory, monkeypatch):
    """Keep every test away from the user's own keys and ledger."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path_factory.getbasetemp() / "config"))
    for name in ("SUITE_LEDGER", "SUITE_LEDGER_KEY", "SUITE_LEDGER_PASSPHRASE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="module")
def browser():
    yield from chromium.launched()


@pytest.fixture(scope="module")
def second_verifier(browser, tmp_path_factory):
    return SecondVerifier(browser, tmp_path_factory.mktemp("verifier"))


@pytest.fixture
def in_both_verifiers(request, monkeypatch):
    """Whatever export the module's `verify_history` is given, verify.html must judge alike."""
    if chromium.installed() or os.environ.get("CI"):
        both = request.getfixturevalue("second_verifier").verify_in_both
        monkeypatch.setattr(request.module, "verify_history", both)
