"""The JSON that `risk` and `estimate` read: one case, or a list of them.

    {"name": "Mayor", "risk_limit": 0.05, "method": "fisher", "strata": [
      {"test": "kaplan-markov", "ballots": 5000, "winner": 3000, "loser": 1500,
       "sample": {"draws": 40, "o1": 1}},
      {"test": "sprt", "ballots": 2000, "winner": 1100, "loser": 800,
       "sample": {"winner": 30, "loser": 20, "other": 2}},
      {"test": "kaplan-wald", "ballots": 900, "winner": 500, "loser": 300, "batches": 9,
       "sample": {"draws": 5, "taints": [0.01]}}]}

`risk` needs each stratum's sample and `estimate` needs the risk limit. Providence's sample may be
{"looks": [[55, 45], [33, 17]]}, and a case with `looks` of its own stands for that one stratum.
"""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args

from suite_ledger.election.names import suggestion
from suite_ledger.errors import AuditError, refuse_any
from suite_ledger.planning.equal_slopes import one_round_bets
from suite_ledger.planning.goals import Frame
from suite_ledger.risk.bets import largest_bet
from suite_ledger.risk.evidence import GAMMA, KAPLAN_WALD_G, Draws, Evidence, Look, Method, Test
from suite_ledger.tables import sizes
from suite_ledger.tables.text import read_text

Purpose = Literal["risk", "estimate"]
Word = TypeVar("Word", bound=str)

_CASE_KEYS = ("name", "strata", "method", "risk_limit", "risk")
_STRATUM_KEYS = ("name", "test", "ballots", "winner", "loser", "sample", "overlapping", "bet")
_COMPARISON_KEYS = ("gamma", "batches", "bound")
_OVERSTATEMENTS = {"o1": 1.0, "o2": 2.0, "u1": -1.0, "u2": -2.0}
# Counts do not give the order of the draws. This one gives the product method's largest risk.
_SCORES = {"loser": -1.0, "other": 0.0, "winner": 1.0}
_MOST_POLLED_IN_ORDER = 20_000_000


@dataclass(frozen=True)
class Case:
    """One assertion. The risk limit is 0 if the file has none."""

    name: str
    method: Method
    risk_limit: float
    strata: tuple[Evidence, ...]
    frames: tuple[Frame, ...]
    # Whether the product method's bets were worked out here, for want of any in the file.
    assumed_bets: bool = False


def read_cases(path: Path, purpose: Purpose, method: Method | None = None) -> Case | list[Case]:
    """The file's case or cases. A `method` given here replaces each one's own."""
    document = _parse(path)
    listed = isinstance(document, list)
    problems = [f"{path.name}: the list is empty. Add a case."] if document == [] else []
    cases = []
    for number, item in enumerate(document if listed else [document], 1):
        fields = _Fields(item, f"{path.name}, case {number}" if listed else path.name, problems)
        if fields.is_object and (case := _case(fields, purpose, method)):
            cases.append(replace(case, name=case.name or (f"Case {number}" if listed else "")))
    refuse_any(problems)
    return cases if listed else cases[0]


def _parse(path: Path) -> Any:
    def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
        repeated = [key for key, n in Counter(key for key, _ in pairs).items() if n > 1]
        refuse_any([f'{path.name}: an object has "{key}" twice. Keep one.' for key in repeated])
        return dict(pairs)

    try:
        return json.loads(read_text(path), object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        where = f"{path.name}, line {error.lineno}, column {error.colno}"
        raise AuditError(f"{where}: this is not valid JSON ({error.msg}).") from None
    except (RecursionError, ValueError):
        raise AuditError(f"{path.name}: the JSON is too deep, or a number too long.") from None


class _Fields:
    """A JSON object. A bad value is noted as a problem and read as its default."""

    def __init__(self, item: object, where: str, problems: list[str]) -> None:
        self.where, self.problems, self._before = where, problems, len(problems)
        self.is_object = isinstance(item, dict)
        self.values: dict[str, Any] = item if isinstance(item, dict) else {}
        if not self.is_object:
            self.complain("this must be an object, in curly brackets.")

    @property
    def sound(self) -> bool:
        """Whether nothing in this object, or inside it, has been found wrong."""
        return len(self.problems) == self._before

    def complain(self, problem: str) -> None:
        self.problems.append(f"{self.where}: {problem}")

    def inner(self, item: object, name: str) -> "_Fields":
        return _Fields(item, f"{self.where}, {name}", self.problems)

    def allow(self, known: Sequence[str]) -> None:
        for key in self.values:
            if key not in known:
                hint = suggestion(key, known) or f" The keys here are {', '.join(known)}."
                self.complain(f'"{key}" is not a key here.{hint}')

    def check(self, key: str, good: bool, wanted: str, required: bool = False) -> bool:
        """Whether the key is there with a good value."""
        if key not in self.values:
            if required and self.is_object:
                self.complain(f'"{key}" is missing. It must be {wanted}.')
            return False
        if not good:
            self.complain(f'"{key}" must be {wanted}, not {json.dumps(self.values[key])[:40]}.')
        return good

    def count(self, key: str, required: bool = False, least: int = 0) -> int:
        value = self.values.get(key)
        good = _between(value, least, sizes.COUNT) and self.values[key] % 1 == 0
        wanted = f"a whole number from {least} to {sizes.COUNT:,}"
        return int(self.values[key]) if self.check(key, good, wanted, required) else 0

    def number(self, key: str, low: float, high: float, default: float) -> float:
        good = _between(self.values.get(key), low, high)
        wanted = f"a number from {low:.9g} to {high:.9g}"
        return float(self.values[key]) if self.check(key, good, wanted) else default

    def word(self, key: str, words: Sequence[Word], required: bool = False) -> Word | None:
        found = next((word for word in words if word == self.values.get(key)), None)
        self.check(key, found is not None, f"one of {', '.join(words)}", required)
        return found


def _between(value: object, low: float, high: float) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and low <= value <= high


def _case(fields: _Fields, purpose: Purpose, method: Method | None) -> Case | None:
    if "looks" in fields.values and "strata" not in fields.values:
        fields.values = _spelt_out(fields.values)
    fields.allow(_CASE_KEYS)
    name, items = fields.values.get("name", ""), fields.values.get("strata")
    fields.check("name", isinstance(name, str), "text")
    own_method = fields.word("method", get_args(Method))
    method = method or own_method or "fisher"
    limit = fields.values.get("risk_limit", 0.0)
    wanted = "a number between 0 and 1, such as 0.05"
    fields.check("risk_limit", _between(limit, 1e-12, 1 - 1e-12), wanted, purpose == "estimate")
    fields.check("strata", isinstance(items, list) and bool(items), "a list of strata", True)
    parts, strata = [], []
    for number, item in enumerate(items if isinstance(items, list) else [], 1):
        parts.append(fields.inner(item, f"stratum {number}"))
        strata.append(_stratum(parts[-1], purpose, method))
    if method == "providence" and fields.sound and [s.polling for s in strata] != [True]:
        fields.complain('Providence is for one stratum, with the test "sprt". Add them together.')
    if not fields.sound:
        return None
    margin = sum(stratum.margin for stratum in strata)
    strata = [_bounded(*pair, margin) for pair in zip(parts, strata, strict=True)]
    assumed = method == "product" and not any("bet" in part.values for part in parts)
    if method == "product":
        strata = _with_bets(parts, strata, assumed, purpose)
    frames = tuple(map(_frame, parts, strata))
    if method == "providence":
        frames = (replace(frames[0], polling=False),)
    return Case(name, method, float(limit), tuple(strata), frames, assumed)


def _spelt_out(case: dict[str, Any]) -> dict[str, Any]:
    """Providence needs only the votes and the looks. Any number of blanks gives the same risk."""
    stratum: dict[str, Any] = {
        key: case[key] for key in ("ballots", "winner", "loser") if key in case
    }
    votes = (stratum.get(key) for key in ("winner", "loser"))
    ballots = sum(n for n in votes if isinstance(n, int) and n > 0)
    rest = {key: value for key, value in case.items() if key not in (*stratum, "looks")}
    stratum |= {"test": "sprt", "sample": {"looks": case["looks"]}}
    return {"method": "providence", **rest, "strata": [{"ballots": ballots} | stratum]}


def _stratum(fields: _Fields, purpose: Purpose, method: Method) -> Evidence:
    test = fields.word("test", get_args(Test), required=True)
    fields.allow(_STRATUM_KEYS + (() if test == "sprt" else _COMPARISON_KEYS))
    if purpose == "estimate" and "bound" in fields.values:
        fields.check("batches", True, "the number of batches, to cost a draw", required=True)
    ballots, winner, loser = (fields.count(key, True) for key in ("ballots", "winner", "loser"))
    overlapping = fields.values.get("overlapping", False)
    fields.check("overlapping", isinstance(overlapping, bool), "true or false")
    counts_sound = fields.sound
    if counts_sound and (max(winner, loser) if overlapping else winner + loser) > ballots:
        fields.complain(f"{winner:,} and {loser:,} votes do not fit on {ballots:,} ballots.")
    stratum = Evidence(test or "sprt", ballots, winner, loser, overlapping=overlapping)
    if test == "kaplan-wald":
        stratum = replace(stratum, gamma=fields.number("gamma", 0.001, 1, KAPLAN_WALD_G))
    elif test == "kaplan-markov":
        stratum = replace(stratum, gamma=fields.number("gamma", 1, 1000, GAMMA))
    if fields.check("sample", True, "what the draws found", purpose == "risk") and test:
        sample = fields.inner(fields.values["sample"], "sample")
        if method == "providence" and test == "sprt":
            return _with_looks(stratum, sample, purpose)
        if "looks" in sample.values:
            sample.complain('"looks" is for the method "providence", with the test "sprt".')
            return stratum
        draws = _polled(sample) if test == "sprt" else _compared(sample, _is_batch(fields))
        stratum = replace(stratum, draws=tuple(run for run in draws if run.times > 0))
        if counts_sound and stratum.drawn > ballots and (stratum.polling or not ballots):
            sample.complain(f"{stratum.drawn:,} ballots cannot be drawn from {ballots:,}.")
    return stratum


def _is_batch(fields: _Fields) -> bool:
    return "batches" in fields.values or "bound" in fields.values


def _polled(sample: _Fields) -> list[Draws]:
    sample.allow(list(_SCORES))
    return [Draws(score, sample.count(key, required=True)) for key, score in _SCORES.items()]


def _with_looks(stratum: Evidence, sample: _Fields, purpose: Purpose) -> Evidence:
    """Each block's draws for the winner and the loser. A plain polling sample is one block."""
    if "looks" in sample.values:
        sample.allow(["looks"])
        given = sample.values["looks"]
        good = isinstance(given, list) and all(
            isinstance(pair, list)
            and len(pair) == 2
            and all(_between(n, 0, _MOST_POLLED_IN_ORDER) and n % 1 == 0 for n in pair)
            for pair in given
        )
        sample.check("looks", good, "a list of [winner, loser], in whole numbers, for each block")
        looks = [Look(*map(int, pair)) for pair in given] if good else []
    else:
        loser, _, winner = _polled(sample)
        looks = [Look(winner.times, loser.times)]
    if (drawn := sum(map(sum, looks))) > _MOST_POLLED_IN_ORDER:
        sample.complain(f"Providence reads at most {_MOST_POLLED_IN_ORDER:,} draws.")
    if purpose == "estimate" and drawn:
        sample.complain("Providence is planned before any draw. Remove the sample.")
    return replace(stratum, looks=tuple(looks) if drawn else ())


def _compared(sample: _Fields, batches: bool) -> list[Draws]:
    sample.allow(["draws", *(["taints"] if batches else _OVERSTATEMENTS)])
    drawn = sample.count("draws", required=True)
    if batches:
        taints = sample.values.get("taints", [])
        good = isinstance(taints, list) and all(_between(t, -sizes.COUNT, 1) for t in taints)
        sample.check("taints", good, "a list of numbers, each at most 1")
        errors = [Draws(float(taint)) for taint in taints] if good else []
    else:
        errors = [Draws(votes, sample.count(key)) for key, votes in _OVERSTATEMENTS.items()]
    wrong = sum(run.times for run in errors)
    if sample.sound and wrong > drawn:
        sample.complain(f"{drawn:,} draws cannot show {wrong:,} discrepancies.")
    return [*errors, Draws(0.0, drawn - wrong)]


def _bounded(fields: _Fields, stratum: Evidence, margin: float) -> Evidence:
    """A batch stratum's `bound` is U. The least it can be is what this one assertion needs."""
    if not _is_batch(fields):
        return stratum
    votes = stratum.margin + stratum.ballots
    if margin > 0 and "bound" in fields.values:
        # A published bound is rounded, so one that falls a hair short is raised.
        bound = fields.number("bound", votes / margin * (1 - 1e-5), 1e12, 0.0)
        votes = max(votes, bound * margin)
    return replace(stratum, batch_bound=votes)


def _frame(fields: _Fields, stratum: Evidence) -> Frame:
    batches = fields.count("batches", least=1)
    each = max(1.0, stratum.ballots / batches) if batches else 1.0
    return Frame(stratum.ballots, stratum.polling, stratum.drawn, each)


def _with_bets(
    parts: Sequence[_Fields], strata: Sequence[Evidence], assumed: bool, purpose: Purpose
) -> list[Evidence]:
    wagered = []
    for part, stratum, bet in zip(parts, strata, one_round_bets(strata), strict=True):
        if purpose == "estimate" and stratum.drawn:
            part.complain("the product method is planned before any draw. Remove the sample.")
        if stratum.polling and stratum.drawn > _MOST_POLLED_IN_ORDER:
            part.complain(f"the product method reads at most {_MOST_POLLED_IN_ORDER:,} draws.")
        if not assumed:
            part.check("bet", True, "given in every stratum or in none", required=True)
            bet = part.number("bet", 0, min(largest_bet(stratum), sizes.COUNT), 0.0)
        wagered.append(replace(stratum, draws=tuple(d._replace(bet=bet) for d in stratum.draws)))
    return wagered
