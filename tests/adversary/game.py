"""One audit in the adversary's hands, through the public API alone."""

import os
import shutil
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from suite_ledger import Audit, AuditError, Place
from tests.adversary.contests import CONTEST
from tests.adversary.files import write_election

# Methods whose sizes are fixed before the seed, so that an official chooses only the steps.
BY_STEPS = {"product", "providence"}

_MEMORY = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
_names = count()


class Refused(Exception):
    """`init` would not take the files."""


class Stop(NamedTuple):
    """Where a round may end: all the draws so far by stratum, and the steps if there are any."""

    sizes: dict
    steps: int | None = None


@contextmanager
def committed(election):
    """A game before the seed. Its ledgers are in memory if they can be, as syncing is slow."""
    if election.true_outcome == election.reported_outcome:
        raise ValueError("the reported outcome is right, so there is nothing to win")
    with TemporaryDirectory(dir=_MEMORY) as folder:
        game = Game(election, Path(folder) / "committed.db")
        try:
            game.audit.init(write_election(Path(folder), election))
        except AuditError as error:
            raise Refused(*error.problems) from None
        (game.reported,) = game.audit.status().contests
        game.state = game.reported.state
        yield game


class Game:
    def __init__(self, election, ledger):
        self.election, self.ledger = election, ledger
        self.audit = Audit(ledger, ledger.with_name("key.pem"))
        self.reported = self.state = None
        self.reached = Stop(dict.fromkeys(election.strata, 0))
        self.won = False

    @contextmanager
    def copy(self):
        """Whoever knows the seed can try anything on a copy first."""
        ledger = Path(shutil.copy(self.ledger, self.ledger.with_name(f"{next(_names)}.db")))
        other = Game(self.election, ledger)
        other.reported, other.state = self.reported, self.state
        other.reached, other.won = self.reached, self.won
        try:
            yield other
        finally:
            ledger.unlink()

    def draw_to(self, stop):
        """Open a round that ends at `stop`. Returns whether there was one to open."""
        sizes = {name: max(0, n - self.reached.sizes[name]) for name, n in stop.sizes.items()}
        if self.state != "open" or not any(sizes.values()):
            return False
        if stop.steps is None:
            self.audit.draw(sizes)
        else:
            sizes = self.audit.draw(steps=stop.steps - (self.reached.steps or 0))
        self.reached = Stop({s: n + sizes[s] for s, n in self.reached.sizes.items()}, stop.steps)
        return True

    def steps(self, most):
        """Before the seed: each stop of a method by steps, until a stratum has `most` draws."""
        with self.copy() as trial:
            trial.audit.seed("0")
            with trial.copy() as other:
                first = other.audit.draw(steps=0)
            second = trial.audit.draw(steps=1)
        stops, strata = [], self.election.strata
        while True:
            steps = len(stops)
            sizes = {name: n + steps * (second[name] - n) for name, n in first.items()}
            for name in (name for name in sizes if self.election.can_run_out(name)):
                sizes[name] = min(sizes[name], sum(strata[name].manifest.values()))
            if stops and (sizes == stops[-1].sizes or max(sizes.values()) > most):
                return stops
            stops.append(Stop(sizes, steps))

    def draws(self):
        """The place of every draw so far, in order, by stratum."""
        places = {name: [] for name in self.election.strata}
        for event in self.audit.log(types=["ballot_drawn", "batch_drawn"]):
            fields = {name: event.data[name] for name in Place._fields if name in event.data}
            places[fields["stratum"]].append(Place(**fields))
        return places

    def order_count(self, strata):
        if self.state == "open":
            self.audit.order_hand_count(CONTEST, strata)

    def tell(self, *sheets):
        """Record or correct each list of readings, then decide if there is anything to decide."""
        told = [self.audit.record(s, by="Board", reason="Looked again") for s in sheets if s]
        if any(each.new or each.corrected for each in told) or self.audit.status().round_open:
            self.decide()

    def decide(self):
        (contest,) = self.audit.decide().contests
        self.state = contest.state
        self.won |= contest.state == "confirmed" or (
            contest.state == "counted" and _result(contest) == _result(self.reported)
        )


def _result(contest):
    """The outcome's words, as a count may name the same winners in another order."""
    return sorted(contest.outcome.split()), set(contest.winners), getattr(contest, "seats", {})
