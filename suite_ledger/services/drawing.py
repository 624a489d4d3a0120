"""From what the official asks of `plan` and `draw` to a plan, blocks or a round."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from suite_ledger.audit import contest_runs
from suite_ledger.audit import events as ev
from suite_ledger.audit.commitment import proofs
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps import rounds, style_rounds
from suite_ledger.election.contests import Contest
from suite_ledger.errors import AuditError
from suite_ledger.planning import next_round, round_limits
from suite_ledger.planning.styled import style_plan
from suite_ledger.planning.workloads import Plan
from suite_ledger.views.next_step import before_drawing, by_hand, next_step


@dataclass(frozen=True)
class Drawing:
    state: AuditState
    log_bytes: int = 0
    chance: float | None = None
    error_rate: float | None = None
    missing_rate: float = 0.0
    # By style: only these contests, and only as many as fit this many cards.
    contests: Sequence[str] = ()
    budget: int | None = None

    def __post_init__(self) -> None:
        if (self.contests or self.budget is not None) and not self.state.election.has_styles:
            raise AuditError(
                "--contest and --budget are for an audit that samples by style. In this one, every "
                "open contest is read on every ballot drawn. Leave them out."
            )
        if self.budget is not None and self.budget < 1:
            raise AuditError("--budget must be 1 card or more.")

    @property
    def _assumed(self) -> tuple[AuditState, float | None, float | None, int, float]:
        return self.state, self.chance, self.error_rate, self.log_bytes, self.missing_rate

    def _wanted(self) -> list[Contest]:
        names = {self.state.election.contest_named(name).name: None for name in self.contests}
        named = [style_rounds.open_contest(self.state, name) for name in names]
        return named or self.state.contests_standing("open")

    def _by_style(self) -> "style_plan.StylePlanner":
        names = {contest.name for contest in self._wanted()}
        request = style_plan.Request(
            self.chance, self.error_rate, self.missing_rate, names, self.budget
        )
        return style_plan.StylePlanner(self.state, request)

    def plan(self) -> Plan:
        if not self.state.election.has_styles:
            return next_round.plan(*self._assumed)
        next_round.require_decided(self.state)
        return self._by_style().plan()

    def blocks(self) -> ev.BlocksPlanned:
        if self.state.election.has_styles:
            return self._by_style().blocks()
        return next_round.blocks_for(*self._assumed)

    def round(self, sizes: Mapping[str, int] | None, steps: int | None) -> list[ev.Event]:
        """With no size given, the plan's."""
        state = self.state
        rounds.require_ready_to_draw(state)
        planned, imprint = (sizes, steps) == (None, None), proofs.imprints(state.election)
        if not state.election.has_styles:
            size = next_round.planned_size(*self._assumed) if planned else (sizes, steps)
            events = list(rounds.open_round(state, *size, imprint))
        else:
            events = list(_opened(state, self._planned() if planned else self._given(sizes, steps)))
        round_limits.require_log_room(state, events, self.log_bytes)
        return events

    def _planned(self) -> "style_plan.Round":
        next_round.require_decided(self.state)
        if found := self._by_style().round():
            return found
        fits = "" if self.budget is None else f" within {self.budget:,} cards"
        own = "--steps" if self.state.blocks else "--size"
        raise AuditError(
            f"No sample{fits} is likely to finish any contest that is left. See `suite-ledger "
            f"plan`, or choose a round yourself with {own}."
        )

    def _given(self, sizes: Mapping[str, int] | None, steps: int | None) -> "style_plan.Round":
        """A size is for each of the contests; and so are the steps, after its first block."""
        state, election = self.state, self.state.election
        rounds.require_its_kind_of_size(state, sizes, steps)
        if self.budget is not None:
            raise AuditError("--budget sizes the round, so leave out --size and --steps.")
        if steps is not None:
            if steps < 0:
                raise AuditError("--steps must be 0 or more.")
            blocks = {c.name: steps + (not _whole_blocks(state, c)) for c in self._wanted()}
            return style_plan.Round({}, {}, blocks)
        named = rounds.by_stratum(state, sizes or {})
        runs = {
            c.name: {
                s: named[s]
                for s in c.strata
                if election.is_by_style(s) and election.population(c, s)
            }
            for c in self._wanted()
        }
        return style_plan.Round(named, runs, {})

    def advice(self) -> str:
        """The next step. After bad news, only the planner knows whether `draw` would be refused."""
        state = self.state
        if step := before_drawing(state):
            return step
        waiting = state.contests_standing("open")
        verdicts = ((contest, state.verdicts.get(contest.name)) for contest in waiting)
        stuck = [contest for contest, each in verdicts if each and float(each.risk or 1) >= 1]
        if state.election.has_styles:
            refused = len(stuck) == len(waiting) > 0 and not self._by_style().round()
        else:
            refused = bool(stuck) and next_round.next_round(*self._assumed).sizes is None
        return by_hand(stuck[0]) if refused else next_step(state)


def _whole_blocks(state: AuditState, contest: Contest) -> int:
    return contest_runs.whole_blocks(state, contest, style_rounds.lengths(state, contest))


def _opened(state: AuditState, found: "style_plan.Round") -> Iterator[ev.Event]:
    imprint = proofs.imprints(state.election)
    if state.blocks:
        return style_rounds.open_blocks(state, found.blocks, imprint)
    return style_rounds.open_runs(state, found.sizes, found.runs, imprint)
