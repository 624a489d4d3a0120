import math

import pytest
from scipy.stats import binom

from suite_ledger import AuditError
from tests.audit.helpers import GAMMA
from tests.styled import COUNTY, standing, styled
from tests.support import election

CLOSE = {"State=Yes": 400, "State=": 5, "State=Yes City=Yes": 1060, "State=No City=No": 940}


def clean_draws(margin, cards):
    return math.ceil(math.log(0.05) / math.log(1 - margin / (2 * GAMMA * cards)))


def test_with_no_errors_each_contest_gets_just_what_it_needs(tmp_path):
    made = styled(tmp_path)
    audit = made.begin()
    plan = audit.plan(error_rate=0)
    draws = {
        "State": clean_draws(350, 1000),
        "City": clean_draws(100, 200),
        "Ward": clean_draws(60, 100),
    }
    assert {each.name: each.draws for each in plan.contests} == draws
    rates = draws["State"] / 1000, draws["City"] / 200, draws["Ward"] / 100
    cards = sum(n * (1 - math.exp(-r)) for n, r in zip((800, 100, 100), rates, strict=True))
    assert (plan.chance, plan.ballots) == (1, pytest.approx(cards, abs=0.1))
    assert sum(each.adds for each in plan.contests) == pytest.approx(cards, abs=0.2)
    audit.draw(error_rate=0)
    assert made.finish_round(audit).finished


@pytest.mark.parametrize("method", ["fisher", "product"])
def test_the_stated_chance_is_that_of_few_enough_errors(tmp_path, method):
    made = styled(tmp_path, {"county": ({}, {"North": CLOSE})}, method=method)
    made.audit().init(made.settings)
    plan, chance = made.audit().plan(0.9, 0.005), 1
    for each in plan.contests:
        margin, cards = {"State": (520, 2405), "City": (120, 2000)}[each.name]
        spare = math.log(0.05) - each.draws * math.log(1 - margin / (2 * GAMMA * cards))
        errors = spare // -math.log(1 - 1 / (2 * GAMMA))
        # It is cards that are misread, and one may be drawn twice.
        chance *= sum(
            binom.pmf(misread, cards, 0.005) * binom.cdf(errors, each.draws, misread / cards)
            for misread in range(60)
        )
    assert 0.9 <= plan.chance <= chance < plan.chance + 0.005


@pytest.mark.parametrize("method", ["fisher", "tippett", "product"])
def test_a_plan_for_counties_as_strata_finishes_when_it_is_sure_to(tmp_path, method):
    sizes = {"North": 1, "South": 3, "East": 0.1}
    strata = {n: ({}, {n: {p: int(c * k) for p, c in COUNTY.items()}}) for n, k in sizes.items()}
    made = styled(tmp_path, strata, method=method)
    audit = made.audit()
    audit.init(made.settings, error_rate=0)
    audit.seed("1")
    assert audit.plan(error_rate=0).chance == 1
    audit.draw(error_rate=0)
    assert made.finish_round(audit).finished


def test_a_budget_takes_the_contests_that_fit(tmp_path):
    made = styled(tmp_path, {"county": ({}, {"North": CLOSE})})
    audit = made.begin()
    plan = made.json("plan", "--budget", 60)
    assert {each["name"]: each["plan"] for each in plan["contests"]} == {
        "State": "sample",
        "City": "over budget",
    }
    assert (
        plan["ballots"] <= 60 and "1 of 2 contests fit" in made.cli("plan", "--budget", 60).stdout
    )
    assert "No contest fits" in made.cli("plan", "--budget", 3).stdout
    assert 'Nothing was drawn for "City"' in made.cli("draw", "--budget", 60).stdout
    assert standing(made.finish_round(audit)) == {"State": "confirmed", "City": "open"}


def test_a_contest_that_no_sample_can_finish_is_named_and_its_cards_are_offered(tmp_path):
    made = styled(tmp_path, bounds={("North", "Ward"): 160})
    audit = made.begin()
    told = made.cli("plan").stdout
    assert 'To read all their cards, run `suite-ledger hand-count "Ward"`' in told
    (ward,) = (each for each in audit.plan().contests if each.plan == "no sample")
    assert (ward.name, ward.hand_count) == ("Ward", 100)
    audit.draw()
    assert "Ward" not in {name for task in audit.tasks() for name in task.contests}


def test_a_plan_allows_for_a_bad_card_being_drawn_again(tmp_path):
    made = styled(tmp_path)
    (_, card), *_ = (
        t for t in made.run_of("Ward", "county", 9) if made.paper[t[1]]["Ward"] == ("Yes",)
    )
    made.paper[card]["Ward"] = ("No",)
    audit = made.begin({"county": 9})
    made.finish_round(audit)
    (ward,) = (each for each in audit.plan(0.5, 0).contests if each.name == "Ward")
    assert ward.chance == pytest.approx(0.99**ward.draws, abs=1e-6)


def test_a_uniform_audit_refuses_a_budget(tmp_path):
    audit = election(tmp_path).begin()
    with pytest.raises(AuditError, match="for an audit that samples by style"):
        audit.plan(budget=100)
