"""Plans that allow for what is known, that `draw` accepts, and in which each contest pays alone."""

import math

import pytest
from scipy.stats import binom

from suite_ledger import Reading, verify_history
from suite_ledger.audit import work
from suite_ledger.audit.steps import rounds
from suite_ledger.ledger import capacity
from tests.audit.helpers import GAMMA, drawn, kaplan_markov, places
from tests.support import TOWN, election, read_rows, write_rows

TWO = [{"name": "Mayor"}, {"name": "Levy"}]
# Mayor is 70 to 30, and Levy 501 to 499.
WIDE_AND_CLOSE = {"A;Yes": 702, "A;No": 698, "B;Yes": 300, "B;No": 300}


def polled(tmp_path, votes, ballots=1_000_000, **settings):
    made = election(tmp_path, {"p": ("polling", {"N": dict.fromkeys(votes, 1)})}, **settings)
    write_rows(tmp_path / "1-manifest.csv", [("Batch Name", "Number of Ballots"), ("A", ballots)])
    rows = [("Mayor", *each) for each in votes.items()]
    write_rows(tmp_path / "1-results.csv", [("contest", "choice", "votes"), *rows])
    made.audit().init(made.settings)
    return made


def chance_with_two_vote_errors(draws, margin, ballots, rate):
    evidence = math.log(0.05) - draws * math.log(1 - margin / (2 * GAMMA * ballots))
    return binom.cdf(evidence // -math.log(1 - 1 / GAMMA), draws, rate)


@pytest.mark.parametrize(("vote", "rate"), [("Alder", 0.01), ("Birch", 0)])
def test_records_with_no_paper_are_planned_for_by_their_votes(tmp_path, vote, rate):
    made = election(tmp_path, {"r": ("comparison", {"N": {"Alder": 1200, "Birch": 800}})}, batch=20)
    rows = [line.split(",") for line in (tmp_path / "1-cvrs.csv").read_text("utf-8").splitlines()]
    for row in rows[-20:]:
        row[-2:] = [str(int(choice == vote)) for choice in rows[2][-2:]]
    write_rows(tmp_path / "1-cvrs.csv", rows)
    write_rows(tmp_path / "1-manifest.csv", read_rows(tmp_path / "1-manifest.csv")[:-1])
    made.settings.write_text(made.settings.read_text("utf-8") + "allow_mismatch = true", "utf-8")
    audit = made.begin()
    plan, margin = audit.plan(error_rate=0), audit.status().contests[0].assertions[0].margin
    wanted = chance_with_two_vote_errors(plan.sizes["r"], margin, 2000, rate)
    assert wanted >= 0.9 and plan.chance == pytest.approx(wanted, abs=0.01)
    assert "allows for the 20 records with no paper" in made.cli("plan").stdout


def test_ballots_with_no_record_are_planned_for(tmp_path):
    made = election(tmp_path, {"r": ("comparison", {"N": TOWN})})
    rows = (tmp_path / "1-cvrs.csv").read_text("utf-8").splitlines()
    (tmp_path / "1-cvrs.csv").write_text("\n".join(rows[:-50]), "utf-8")
    made.settings.write_text(made.settings.read_text("utf-8") + "allow_mismatch = true", "utf-8")
    plan = made.begin().plan(error_rate=0)
    assert plan.ballots_without_records == 50 and plan.chance < 1


def test_a_plan_allows_for_the_ballots_that_are_expected_to_be_missing(tmp_path):
    made = election(tmp_path, {"r": ("comparison", {"N": {"Alder": 600, "Birch": 400}})})
    made.begin()
    plan = made.json("plan", "--error-rate", 0, "--missing-rate", 0.02)
    # It is the winner's cards that go missing, and one may be drawn twice.
    wanted = sum(
        binom.pmf(lost, 600, 0.02)
        * chance_with_two_vote_errors(plan["sizes"]["r"], 200, 1000, lost / 1000)
        for lost in range(60)
    )
    assert wanted >= 0.9 and plan["chance"] == pytest.approx(wanted, abs=0.01)
    assert made.json("draw", "--error-rate", 0, "--missing-rate", 0.02)["sizes"] == plan["sizes"]


def test_thirty_votes_in_a_million_do_not_move_any_plan(tmp_path):
    def sizes(votes):
        plan = (
            polled(
                tmp_path / str(votes),
                {"Ann": 400_000, "Bob": 390_000, "Cy": votes, "Write-in": votes},
            )
            .audit()
            .plan()
        )
        return [plan.pure_polling, *(each.sizes["p"] for each in (plan, *plan.alternatives))]

    assert sizes(30) == pytest.approx(sizes(0), rel=0.03)


@pytest.mark.parametrize(
    ("method", "limit"),
    [
        ("fisher", (capacity, "LARGEST_PART", 700_000)),
        ("product", (rounds, "MOST_DRAWS", 300)),
        ("providence", (work, "MOST_WORK", 52_000)),
    ],
)
def test_no_plan_recommends_a_round_that_draw_refuses(tmp_path, monkeypatch, method, limit):
    monkeypatch.setattr(*limit)
    audit = polled(tmp_path, {"Ann": 550_000, "Bob": 450_000}, method=method).audit()
    audit.seed("1")
    too_many = audit.plan(0.9)
    assert too_many.sizes is None and "It would take" in too_many.too_large
    assert audit.plan(0.02).sizes == audit.draw(chance=0.02)


def test_before_the_seed_a_plan_compares_every_method_that_fits(tmp_path):
    made = polled(tmp_path, {"Ann": 540_000, "Bob": 440_000})
    others = made.json("plan", "--error-rate", 0)["alternatives"]
    reviewed = {each["method"]: each["peer_reviewed"] for each in others}
    assert reviewed == {"tippett": True, "product": False, "providence": True}
    assert others[-1]["sizes"]["p"] <= 970
    assert 'set method = "providence"' in made.cli("plan").stdout


@pytest.mark.parametrize(
    ("method", "kind"), [("fisher", "batch"), ("product", "batch"), ("providence", "polling")]
)
def test_beside_a_contest_that_is_counted_a_wide_one_pays_only_for_itself(tmp_path, method, kind):
    def start(folder, **levy):
        contests = [TWO[0], TWO[1] | levy]
        strata = {"s": (kind, {"N": WIDE_AND_CLOSE})}
        return election(tmp_path / folder, strata, contests, 100, method=method).begin()

    alone, audit = start("alone", targeted=False).plan().sizes["s"], start("beside")
    plan = audit.plan()
    assert plan.better_counted == ("Levy",)
    audit.order_hand_count("Levy")
    assert plan.without_them.sizes == audit.draw()
    # The largest ratio of two bounds is above the usual one. Levy needs over 1,000 draws.
    assert plan.without_them.sizes["s"] <= (2 if kind == "batch" else 1) * alone


def test_a_count_ordered_before_the_seed_logs_smaller_blocks(tmp_path):
    ballots = {"A;Yes": 1200, "A;No": 400, "B;No": 400}
    made = election(tmp_path, {"s": ("polling", {"N": ballots})}, TWO, method="providence")
    made.cli("init", made.settings)
    assert "Smaller blocks" in made.cli("hand-count", "Levy").stdout
    before, after = (b["first"]["sizes"]["s"] for b in drawn(made.audit(), "blocks_planned"))
    assert after < before / 5 and verify_history(made.ledger).ok


def test_a_plan_says_which_blocks_are_logged_and_at_what_chance_it_compares(tmp_path):
    made = polled(tmp_path, {"Ann": 590_000, "Bob": 390_000}, method="providence")
    advice = made.cli("plan", "--chance", 0.6).stdout.partition("Next: ")[2]
    assert advice.startswith("log them with `suite-ledger plan --chance 0.6 --adopt`")
    made.cli("seed", "1")
    said = made.cli("plan", "--chance", 0.6).stdout
    assert "fixed before the seed" in said
    assert next(row for row in said.splitlines() if "(SPRT)" in row).split()[-1] == "60.0%"


def test_once_a_count_has_locked_the_inputs_no_other_method_is_suggested(tmp_path):
    made = election(tmp_path, {"s": ("polling", {"N": WIDE_AND_CLOSE})}, TWO)
    made.cli("init", made.settings)
    made.cli("hand-count", "Levy")
    assert "set method" not in made.cli("plan").stdout


def test_a_landslide_has_the_risk_that_it_would_have_alone(tmp_path):
    made = election(
        tmp_path, {"b": ("batch", {"N": {"A;Yes": 53, "B;Yes": 27, "B;No": 20}})}, TWO, 100
    )
    mayor, levy = made.finish_round(made.begin({"b": 10})).contests
    # With one batch, m is the margin over the margin and the ballots.
    assert (mayor.risk, levy.risk) == (kaplan_markov(10, 12, 106), kaplan_markov(10, 120, 160))


def test_an_untargeted_contest_has_no_risk_where_no_batch_is_drawn(tmp_path):
    strata = {"b": ("batch", {"N": {"A;Yes": 90, "A;No": 10}, "S": {"B;Yes": 25}})}
    made = election(tmp_path, strata, [TWO[0], TWO[1] | {"targeted": False}])
    assert made.finish_round(made.begin({"b": 9})).contests[1].risk is None


@pytest.mark.parametrize(
    ("method", "kind"),
    [("fisher", "comparison"), ("product", "comparison"), ("providence", "polling")],
)
def test_a_contest_that_reopens_is_planned_on_the_draws_that_it_skipped(tmp_path, method, kind):
    ballots = {"A;Yes": 580, "A;No": 170, "B;No": 250}
    made = election(tmp_path, {"s": (kind, {"N": ballots})}, TWO, method=method)
    audit = made.audit()
    audit.init(made.settings, chance=0.05)
    audit.seed("3")
    audit.draw({"s": 14}) if method == "fisher" else audit.draw()
    first = [task.place for task in audit.tasks()]
    for place in first[:3]:
        made.paper[place]["Levy"] = ("No",)
    assert [c.state for c in made.finish_round(audit).contests] == ["confirmed", "open"]
    later = audit.draw({"s": 100}) if method == "fisher" else audit.draw(steps=20)
    if made.finish_round(audit).contests[1].state == "open":
        audit.order_hand_count("Levy")
    winners = (place for place in first if made.paper[place]["Mayor"] == ("A",))
    while audit.status().contests[0].state == "confirmed":
        added = audit.record([Reading(next(winners), {"Mayor": ("B",)})], "B", reason="Misread")
        assert '"Mayor" is confirmed. This correction could reopen it.' in added.warnings
        warnings = audit.decide().warnings
    assert any('"Mayor" was confirmed in round 1, and has reopened' in each for each in warnings)
    plan, again = audit.plan(), len(set(places(audit)) - set(first))
    assert (plan.sizes, plan.read_again, plan.ballots) == ({"s": 0}, later["s"], again)
    assert f"pull {again} earlier ballots again" in made.cli("draw").stdout
    assert made.finish_round(audit).contests[0].state == "confirmed"
    assert verify_history(made.ledger).ok
