"""Random commands, good and bad, in any order."""

import shutil
import tempfile
from pathlib import Path

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from suite_ledger import AuditError, Reading, make_key, sign_sheet
from suite_ledger.services.auditor import Examination, Given
from tests.support import election

BALLOTS = {"A;Yes": 22, "A;No": 10, "B;No": 6, ";": 2}
STRATA = {
    "records": ("comparison", {"North": BALLOTS}),
    "polled": ("polling", {"South": BALLOTS}),
    "batches": ("batch", {"East": BALLOTS}),
}
COUNTIES = st.sampled_from(["North", "South", "East", "Nowhere"])
VOTES = st.sampled_from([("A",), ("B",), (), "overvote", "not found", "no consensus", ("Z",)])


class Auditing(RuleBasedStateMachine):
    def __init__(self, seen):
        super().__init__()
        self.seen, self.folder = seen, Path(tempfile.mkdtemp())

    @initialize(method=st.sampled_from(["fisher", "tippett", "product"]), stage=st.integers(0, 4))
    def begin(self, method, stage):
        contests = [{"name": "Mayor"}, {"name": "Measure"}]
        self.made = election(self.folder, STRATA, contests, batch=10, method=method)
        # One object for the whole run: its state is never rebuilt unless a command fails.
        self.audit = self.made.audit()
        self.audit.init(self.made.settings)
        if stage > 0:
            self.seed("1")
        if stage > 1:
            self.draw((3, 4, 1))
        if stage > 2:
            self.read(everything=True)
        if stage > 3:
            self.decide()

    def attempt(self, command, *arguments, **options):
        before, status = self.made.ledger.read_bytes(), self.audit.status()
        try:
            command(*arguments, **options)
        except AuditError:
            self.seen.add("a refusal")
            assert (self.made.ledger.read_bytes(), self.audit.status()) == (before, status)

    @rule(digits=st.sampled_from(["0042", "7", "x"]))
    def seed(self, digits):
        self.attempt(self.audit.seed, digits)

    @rule()
    def replace_inputs(self):
        self.attempt(self.audit.init, self.made.settings, replace=True)

    @rule(sizes=st.tuples(st.integers(0, 6), st.integers(0, 30), st.integers(0, 2)))
    def draw(self, sizes):
        self.attempt(self.audit.draw, dict(zip(STRATA, sizes, strict=True)))
        self.attempt(self.audit.draw, steps=sizes[2])

    @rule(everything=st.booleans())
    def read(self, everything):
        def work():
            tasks = self.audit.tasks()[:: 1 if everything else 2]
            self.audit.record(map(self.made.reading, tasks), "Board 1")

        self.attempt(work)

    @rule()
    def read_and_decide(self):
        self.read(everything=True)
        self.decide()

    @rule(pick=st.integers(0, 99), vote=VOTES)
    def read_differently(self, pick, vote):
        def work(reason):
            tasks = self.audit.tasks(done=True)
            for task in tasks[pick % (len(tasks) or 1) :][:1]:
                found = dict(self.made.reading(task).findings)
                if task.place.position:
                    found["Mayor"] = vote
                else:
                    found = {
                        c: t.model_copy(update={"ballots_found": 41}) for c, t in found.items()
                    }
                self.audit.record([Reading(task.place, found)], "Board 2", reason=reason)

        self.attempt(work, reason="")
        self.attempt(work, reason="Looked again.")

    @rule()
    def decide(self):
        self.attempt(self.audit.decide)

    @rule(
        contest=st.sampled_from(["Mayor", "Measure"]),
        strata=st.lists(st.sampled_from(list(STRATA)), max_size=2),
    )
    def order_hand_count(self, contest, strata):
        self.attempt(self.audit.order_hand_count, contest, strata)

    @rule(county=COUNTIES, boards=st.integers(0, 3))
    def set_boards(self, county, boards):
        self.attempt(self.audit.set_boards, county, boards)

    @rule()
    def sign_at_a_distance(self):
        key = self.folder / "south.pem"
        self.attempt(self.audit.register_key, "South", make_key("South", key))

        def work():
            if self.audit.tasks("South"):
                sheet = self.audit.write_sheet(
                    self.folder / f"{self.audit.status().events}.csv", "South"
                )
                written = next(path for path in sheet if "earlier" not in path.name)
                self.audit.record_sheet(sign_sheet(self.made.fill(written), "Board 3", key))

        self.attempt(work)

    @invariant()
    def the_live_state_is_the_replayed_state(self):
        replayed = Examination(self.made.ledger, Given())
        assert replayed.verification().ok, replayed.checks
        assert self.audit._journal.state == replayed.run.state
        self.seen.update(entry.type for entry in replayed.entries)

    def teardown(self):
        shutil.rmtree(self.folder)


def test_live_state_equals_replayed_state_and_a_refusal_changes_nothing():
    seen = set()
    runs = settings(max_examples=20, stateful_step_count=12)
    run_state_machine_as_test(lambda: Auditing(seen), settings=runs)
    # A walk that never got far would prove little.
    far = {
        "a refusal",
        "round_decided",
        "ballot_corrected",
        "hand_count_recorded",
        "sheet_received",
    }
    assert far <= seen
