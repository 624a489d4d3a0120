"""The two verifiers share no code. Modules that forge logs also use `in_both_verifiers`."""

import pytest

from tests.random_audits import AUDITS, random_audit
from tests.scenario import FORMAT_1
from tests.second_verifier import agree

FIXTURES = sorted(set(FORMAT_1.parent.glob("**/*.zip")) - set(FORMAT_1.parent.glob("**/cvrs.zip")))


@pytest.mark.parametrize("export", FIXTURES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_every_fixture_gets_the_same_verdict(second_verifier, export):
    if second_verifier.verify_in_both(export).ok:
        assert all(agree(*pair) for pair in second_verifier.risks_beside_the_logs(export))


@pytest.mark.parametrize(("method", "rule"), AUDITS)
def test_a_random_audit_gets_the_same_risks(second_verifier, tmp_path, method, rule):
    made = random_audit(tmp_path, method, rule)
    made.audit().export(export := tmp_path / "audit.zip", with_cvrs=len(rule) % 2 == 0)
    assert second_verifier.verify_in_both(export).ok
    pairs = second_verifier.risks_beside_the_logs(export)
    assert pairs and [pair for pair in pairs if not agree(*pair)] == []
