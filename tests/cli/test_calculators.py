"""`risk` and `estimate`: their words, and their answers to bad input."""

import json

import pytest

from tests.audit.helpers import kaplan_markov
from tests.support import cli, cli_json

COMPARED = {"test": "kaplan-markov", "ballots": 5000, "winner": 3000, "loser": 1500}
POLLED = {"test": "sprt", "ballots": 2000, "winner": 1200, "loser": 800}
SAMPLED = COMPARED | {"sample": {"draws": 40, "o1": 1}}


@pytest.fixture
def case(tmp_path):
    def write(*strata, text=None, encoding="utf-8", **keys):
        text = json.dumps({"strata": strata} | keys) if text is None else text
        (tmp_path / "case.json").write_text(text, encoding=encoding)
        return tmp_path / "case.json"

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_case_is_read_in_any_encoding(case, encoding):
    answer = cli_json("risk", case(SAMPLED, encoding=encoding))
    assert answer["risk"] == kaplan_markov(40, 1500, 5000, [1])


def test_risk_says_whether_the_limit_is_met(case):
    assert "meets the limit of 5%" in cli("risk", case(SAMPLED, risk_limit=0.05)).stdout
    assert "does not meet" in cli("risk", case(SAMPLED, risk_limit=0.001)).stdout


def test_a_batch_stratum_takes_its_bound_and_taints(case):
    stratum = COMPARED | {"bound": 6.0, "gamma": 1, "sample": {"draws": 18, "taints": [0.1]}}
    assert cli_json("risk", case(stratum))["risk"] == pytest.approx((5 / 6) ** 18 / 0.9, rel=1e-6)


def test_a_sample_that_the_report_rules_out_is_explained(case):
    answer = cli_json("risk", case(POLLED | {"sample": {"winner": 90, "loser": 10, "other": 1}}))
    assert answer["risk"] == 1 and "count that stratum by hand" in answer["notes"][0]


def test_estimate_says_when_no_sample_can_finish(case):
    said = cli("estimate", case(POLLED | {"winner": 800}, risk_limit=0.05)).stdout
    assert "no sample has a 90% chance" in said and "hand count of 2,000 ballots" in said


def test_estimate_says_when_a_hand_count_is_cheaper(case):
    close = case(COMPARED | {"winner": 1504}, risk_limit=0.05)
    assert cli_json("estimate", close)["hand_count_is_cheaper"]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"ballots": -1}, '"ballots" must be a whole number'),
        ({"ballots": "5,000"}, '"ballots" must be a whole number'),
        ({"winner": 2.5}, '"winner" must be a whole number'),
        ({"winner": True}, '"winner" must be a whole number'),
        ({"winner": float("nan")}, '"winner" must be a whole number'),
        ({"winner": 4000}, "do not fit on 5,000 ballots"),
        ({"test": "bravo"}, "one of kaplan-markov, kaplan-wald, sprt"),
        ({"gamma": 0.9}, '"gamma" must be a number from 1'),
        ({"bound": 1, "sample": {"draws": 9}}, '"bound" must be a number from 2.166'),
        ({"sample": {"draws": 2, "o1": 3}}, "2 draws cannot show 3"),
        ({"sample": {"draws": 9, "o_1": 3}}, '"o_1" is not a key here'),
        ({"sample": [40]}, "must be an object"),
    ],
)
def test_a_bad_stratum_is_named(case, change, complaint):
    said = cli("risk", case(SAMPLED, SAMPLED | change), status=1).stderr
    assert "case.json, stratum 2" in said and complaint in said


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "case.json"),
        ('{"strata": [\n,]}', "line 2, column 1"),
        ("[]", "the list is empty"),
        ("[" * 100_000, "too deep"),
        ('{"strata": [], "strata": []}', '"strata" twice'),
        ('{"strata": []}', "a list of strata"),
    ],
    ids=range(6),
)
def test_a_bad_file_is_refused(case, text, complaint):
    assert complaint in cli("risk", case(text=text), status=1).stderr


def test_every_bad_option_is_listed_at_once(case):
    options = ["--chance", 90, "--error-rate", -1, "--size", 5, "--size", 2001]
    said = cli("estimate", case(COMPARED, POLLED, risk_limit=0.05), *options, status=1).stderr
    assert all(part in said for part in ("--chance", "--error-rate", "from 0 to 2,000"))
