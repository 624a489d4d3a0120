"""Planned sizes against the published designs, and stated chances against simulated audits."""

import json

import pytest

from benchmarks.workloads import share_finished
from suite_ledger.formats.calculator import read_cases
from tests.support import cli_json

MOST_BALLOTS = {
    ("paper-1", "fisher"): 1380,
    ("paper-2", "fisher"): 64,
    ("paper-3", "fisher"): 2340,
    ("paper-1", "product"): 700,
    ("paper-2", "product"): 42,
    ("paper-3", "product"): 1410,
    ("colorado-counties", "product"): 190,
    ("colorado-counties-mixed", "product"): 215,
}


@pytest.fixture
def design(shared, tmp_path):
    def write(name):
        designs = json.loads((shared / "vectors" / "designs.json").read_bytes())
        path = tmp_path / "design.json"
        path.write_text(json.dumps(next(d for d in designs if d["name"] == name)), encoding="utf-8")
        return path

    return write


def simulated(path, answer, chance=0.9):
    case = read_cases(path, "estimate", answer["method"])
    return share_finished(case, answer["sizes"], 2000, answer["error_rate"], chance)


@pytest.mark.parametrize(("name", "method"), MOST_BALLOTS)
def test_the_designs_reach_90_percent_within_their_budgets(design, name, method):
    answer = cli_json("estimate", design(name), "--method", method)
    assert answer["ballots"] == sum(answer["sizes"]) <= MOST_BALLOTS[name, method]
    assert answer["chance"] >= 0.9
    if name.startswith("paper"):
        assert simulated(design(name), answer) == pytest.approx(answer["chance"], abs=0.02)


@pytest.mark.parametrize("method", ["fisher", "tippett", "product"])
def test_a_chance_with_errors_assumed_is_confirmed_by_simulation(design, method):
    options = ["--method", method, "--error-rate", 0.002, "--chance", 0.8]
    answer = cli_json("estimate", design("paper-1"), *options)
    assert simulated(design("paper-1"), answer, 0.8) == pytest.approx(answer["chance"], abs=0.02)


@pytest.mark.parametrize(
    ("name", "sizes", "chance"),
    [
        ("paper-1", (700, 500), 0.85),
        ("paper-1", (1455, 145), 0.52),
        ("paper-2", (43, 15), 0.0),
        ("paper-2", (50, 25), 0.68),
    ],
)
def test_given_sizes_have_their_known_chances(design, name, sizes, chance):
    answer = cli_json("estimate", design(name), "--size", sizes[0], "--size", sizes[1])
    assert answer["chance"] == pytest.approx(chance, abs=0.02)


@pytest.mark.parametrize(("name", "draws"), [("paper-1", 263), ("paper-2", 31)])
def test_pure_comparison_needs_what_the_paper_says(design, name, draws):
    assert cli_json("estimate", design(name))["pure_comparison"] == draws
