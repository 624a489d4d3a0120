import math

import pytest

from suite_ledger import Reading, verify_history
from tests.audit.helpers import GAMMA, RECORDS, drawn, refused
from tests.support import SEED, TOWN, election


def test_with_no_errors_one_comparison_stratum_needs_what_kaplan_markov_says(tmp_path):
    made = election(tmp_path, {"r": ("comparison", {"N": TOWN, "W": {"Alder": 150, "Birch": 100}})})
    made.begin()
    plan = made.json("plan", "--error-rate", "0")
    needed = math.ceil(math.log(0.05) / math.log(1 - 200 / (2 * GAMMA * 750)))
    assert (plan["sizes"], plan["pure_comparison"]) == ({"r": needed}, needed)
    share = 1 - (1 - 1 / 750) ** needed
    assert plan["jurisdictions"] == pytest.approx({"N": 500 * share, "W": 250 * share}, abs=0.05)
    assert plan["pure_polling"] > needed


def test_a_plan_repeats_changes_nothing_and_is_what_draw_uses(tmp_path):
    made = election(tmp_path)
    made.begin()
    before, plan = made.ledger.read_bytes(), made.json("plan")
    assert (made.json("plan"), made.ledger.read_bytes()) == (plan, before)
    assert plan["chance"] >= 0.9
    assert sum(made.json("plan", "--chance", "0.5")["sizes"].values()) < sum(plan["sizes"].values())
    assert made.json("draw")["sizes"] == plan["sizes"]


def test_after_a_sample_of_30_5_28_the_third_candidate_drives_the_plan(tmp_path):
    def plan_after(folder, third):
        made = election(folder, {"p": ("polling", {"N": {"A": 500, "B": 300, third: 200}})})
        audit = made.begin({"p": 63})
        votes = [("A",)] * 30 + [("B",)] * 5 + [tuple(third)] * 28
        pairs = zip(audit.tasks(), votes, strict=True)
        audit.record([Reading(task.place, {"Mayor": vote}) for task, vote in pairs], "Board 1")
        audit.decide()
        return audit.plan().sizes["p"]

    # With blanks in the third candidate's place, only the runner-up is left to plan for.
    assert plan_after(tmp_path / "third", "C") > plan_after(tmp_path / "blank", "") > 0


@pytest.mark.parametrize("stratum", ["records", "polled"])
def test_after_a_ballot_is_not_found_the_plan_asks_for_more(tmp_path, stratum):
    def plan_after(folder, lose):
        made = election(folder)
        audit = made.begin({"records": 10, "polled": 30})
        sample = (task.place for task in audit.tasks() if task.place.stratum == stratum)
        if lose:
            lost = next(place for place in sample if made.paper[place]["Mayor"] == ("Alder",))
            made.paper[lost]["Mayor"] = "not found"
        made.finish_round(audit)
        return sum(audit.plan().sizes.values())

    assert plan_after(tmp_path / "lost", True) > plan_after(tmp_path / "clean", False)


def test_a_plan_says_when_a_hand_count_is_no_more_work(tmp_path):
    made = election(tmp_path, {"r": ("comparison", {"N": {"A": 251, "B": 249}})})
    made.begin()
    assert "hand-count" in made.cli("plan").stdout


@pytest.mark.parametrize(
    "option", [("--chance", "90"), ("--chance", "nan"), ("--error-rate", "-1")]
)
def test_impossible_assumptions_are_refused(tmp_path, option):
    made = election(tmp_path, RECORDS)
    made.begin()
    assert f"{option[0]} must be" in made.cli("plan", *option, status=1).stderr


def test_before_the_seed_a_plan_shows_both_methods_and_how_to_switch(tmp_path):
    made = election(tmp_path)
    made.cli("init", made.settings)
    plan = made.json("plan")
    assert (plan["method"], plan["alternative"]["method"]) == ("fisher", "product")
    assert plan["alternative"]["ballots"] < plan["ballots"]
    assert 'set method = "product" in audit.toml' in made.cli("plan").stdout
    made.cli("seed", SEED)
    assert made.json("plan")["alternative"] is None


def test_the_product_methods_sizes_are_fixed_before_the_seed(tmp_path):
    made = election(tmp_path, method="product")
    audit = made.audit()
    audit.init(made.settings)
    output = made.cli("plan", "--chance", "0.3", "--adopt").stdout
    assert audit.checkpoint() in output
    usual, blocks = drawn(audit, "blocks_planned")
    assert sum(blocks["first"]["sizes"].values()) < sum(usual["first"]["sizes"].values())
    audit.seed(SEED)
    refused(made, audit.adopt_plan, "locked")
    refused(made, lambda: audit.draw({"records": 5}), "fixed before the seed")
    assert audit.draw() == blocks["first"]["sizes"]
    for task in audit.tasks()[:3]:
        made.paper[task.place]["Mayor"] = "not found"
    made.finish_round(audit)
    refused(made, lambda: audit.draw(steps=0), "--steps must be from 1")
    assert audit.draw(steps=2) == {name: 2 * n for name, n in blocks["step"]["sizes"].items()}


def test_under_the_product_method_a_counted_stratum_goes_on_being_drawn_and_read(tmp_path):
    made = election(tmp_path, method="product")
    audit = made.begin()
    audit.draw()
    for task in audit.tasks()[:8]:
        made.paper[task.place]["Mayor"] = "not found"
    made.finish_round(audit)
    audit.order_hand_count("Mayor", "polled")
    made.finish_round(audit)
    assert audit.draw(steps=1)["polled"] > 0
    assert {task.contests for task in audit.tasks("South")} == {("Mayor",)}


def test_twelve_counties_on_mixed_equipment_take_two_rounds_and_verify(tmp_path):
    kinds = ["comparison"] * 8 + ["polling"] * 2 + ["batch"] * 2
    strata = {
        f"county-{n}": (
            kind,
            {f"County {n}": {vote: count + 7 * n for vote, count in TOWN.items()}},
        )
        for n, kind in enumerate(kinds, 1)
    }
    made = election(tmp_path, strata, method="product")
    made.cli("init", made.settings)
    made.cli("checkpoint", "-o", tmp_path / "before-dice")
    made.cli("seed", SEED)
    assert "fixed before the seed" in made.cli("draw", "--size", "county-1=3", status=1).stderr
    states = []
    for number in (1, 2):
        made.cli("draw", *(["--chance", "0.999"] if number == 2 else []))
        if number == 1:
            sample = (task.place for task in made.audit().tasks() if task.place.position)
            for place in [p for p in sample if made.paper[p]["Mayor"] == ("Alder",)][:2]:
                made.paper[place]["Mayor"] = ("Birch",)
        for sheet in made.json("sheet", "-o", tmp_path / f"round-{number}.csv")["files"]:
            made.cli("record", made.fill(sheet), "--by", "Board 1")
        states.append(made.json("decide")["contests"][0]["state"])
    assert states == ["open", "confirmed"]
    made.cli("export", "-o", tmp_path / "audit.zip")
    assert verify_history(tmp_path / "audit.zip", before_dice=tmp_path / "before-dice").finished
