"""Providence through files, the command line and the log."""

from hashlib import sha256

import pytest
from scipy.stats import binom

from suite_ledger import Place, Reading, verify_history
from suite_ledger.audit.events import Block
from suite_ledger.audit.work import work_to_judge
from suite_ledger.ledger.keys import load_key
from tests.audit.helpers import drawn, places, refused
from tests.forging import Forger
from tests.support import SEED, TOWN, TWO_STRATA, check_standalone, election

pytestmark = pytest.mark.usefixtures("in_both_verifiers")

SMALL = {"Alder": 30, "Birch": 18, "": 2}
POLLED = {"p": ("polling", {"North": SMALL, "South": SMALL})}


def ticket(text):
    return int.from_bytes(sha256(text.encode()).digest())


def by_formula(scores, first, step, p1):
    least, before = 1.0, 1.0
    ends = range(first, len(scores) + 1, step)
    for block in (scores[a:b] for a, b in zip([0, *ends], ends, strict=False)):
        k, n = block.count(1), len(block) - block.count(0)
        least = min(least, before * binom.sf(k - 1, n, 0.5) / binom.sf(k - 1, n, p1))
        before *= 0.5**n / (p1**k * (1 - p1) ** (n - k))
    return pytest.approx(least, rel=1e-6)


def scores_of(made, audit):
    votes = (made.paper.get(place, {"Mayor": "not found"})["Mayor"] for place in places(audit))
    return [{("Alder",): 1, ("Birch",): -1, "not found": -1}.get(vote, 0) for vote in votes]


def block_sizes(audit):
    blocks = drawn(audit, "blocks_planned")[-1]
    return blocks["first"]["sizes"]["p"], blocks["step"]["sizes"]["p"]


def test_an_audit_with_pending_ballots_takes_two_rounds_and_verifies(tmp_path):
    made = election(tmp_path, POLLED, method="providence")
    text = made.settings.read_text(encoding="utf-8")
    made.settings.write_text(text.replace("manifest =", "pending = 2\nmanifest ="), "utf-8")
    made.cli("init", made.settings, "--chance", "0.2")
    made.cli("seed", SEED)
    assert "fixed before the seed" in made.cli("draw", "--size", "p=5", status=1).stderr
    audit, states = made.audit(), []
    for options in ((), ("--steps", 60)):
        made.cli("draw", *options)
        made.cli(
            "record",
            made.fill(made.json("sheet", "-o", tmp_path / f"{len(states)}.csv")["files"][0]),
            "--by",
            "B",
        )
        (contest,) = made.json("decide")["contests"]
        states.append(contest["state"])
        wanted = by_formula(scores_of(made, audit), *block_sizes(audit), 60 / (60 + 36 + 4))
        assert contest["assertions"][0]["risk"] == wanted
    assert states == ["open", "confirmed"]
    draws = drawn(audit)
    assert [d["number"] for d in draws] == [
        1 + ticket(f"{SEED},{i}") % 104 for i in range(1, len(draws) + 1)
    ]
    phantoms = {(d["jurisdiction"], d["batch"], d["position"]) for d in draws if d["phantom"]}
    assert phantoms == {(county, "pending", n) for county in ("North", "South") for n in (1, 2)}
    found = Reading(Place("p", "North", "", "pending", 1), {"Mayor": ("Alder",)})
    refused(made, lambda: audit.record([found], "B", reason="Here"), "stays not found")
    made.cli("export", "-o", tmp_path / "audit.zip")
    assert verify_history(tmp_path / "audit.zip").finished
    assert check_standalone(tmp_path / "audit.zip").returncode == 0
    made.cli("report", "-o", tmp_path / "report.html")
    assert "Providence" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_ballots_that_another_count_finds_take_their_share_of_the_draws(tmp_path):
    ballots = {"Alder;Yes": 330, "Birch;Yes": 70, "Birch;No": 100}
    contests = [{"name": "Mayor"}, {"name": "Levy"}]
    made = election(tmp_path, {"p": ("polling", {"N": ballots})}, contests, method="providence")
    audit = made.begin()
    audit.order_hand_count("Levy")
    audit.draw(steps=3)
    readings = list(map(made.reading, audit.tasks()))
    for reading in readings:
        if tally := reading.findings.get("Levy"):
            reading.findings["Levy"] = tally.model_copy(update={"ballots_found": 525})
    audit.record(readings, "B")
    scores = scores_of(made, audit)
    given_up = [
        -1 if ticket(f"{SEED},beyond,{i}") / 2**256 < 25 / 525 else score
        for i, score in enumerate(scores, 1)
    ]
    assert given_up != scores
    assert audit.decide().contests[0].assertions[0].risk == by_formula(
        given_up, *block_sizes(audit), 0.66
    )
    assert verify_history(made.ledger).ok


@pytest.mark.parametrize("strata", [TWO_STRATA, {"r": ("comparison", {"N": TOWN})}])
def test_it_is_only_for_one_polling_stratum(tmp_path, strata):
    made = election(tmp_path, strata, method="providence")
    assert "Providence is for one stratum" in made.cli("init", made.settings, status=1).stderr


def test_a_log_whose_looks_were_not_fixed_before_the_seed_fails(tmp_path):
    made = election(tmp_path, POLLED, method="providence")
    audit = made.begin()
    audit.draw()
    audit.export(tmp_path / "audit.zip")
    assert verify_history(tmp_path / "audit.zip").ok

    def fails(change):
        forger = Forger(tmp_path / "audit.zip", load_key(made.key, None))
        change(forger, forger.seq("blocks_planned"))
        return not verify_history(forger.sign(tmp_path / "forged.zip")).ok

    assert fails(lambda f, seq: f.events.pop(seq - 1))
    assert fails(lambda f, seq: f.events.insert(seq, f.events.pop(seq - 1)))
    assert fails(lambda f, seq: f.data(seq)["first"]["sizes"].update(p=5))
    assert fails(lambda f, seq: f.data(seq)["step"]["bets"].update(Mayor=[]))


def test_each_look_is_charged_as_work(tmp_path):
    made = election(tmp_path, POLLED, method="providence")
    made.audit().init(made.settings)
    state, charged = made.audit()._state(), []
    for step in (1, 1000):
        state.blocks = state.blocks.model_copy(update={"step": Block(sizes={"p": step}, bets={})})
        charged.append(work_to_judge(state, ["Mayor"], {"p": 50_000}))
    # A look takes as long as scoring 25 draws.
    assert charged[0] - charged[1] > 25 * 50_000 * 2
