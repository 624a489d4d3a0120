"""Seeded audits of every kind, with errors, doubts, corrections and hand counts."""

import random
from contextlib import suppress
from itertools import product

from suite_ledger import AuditError, Place, Reading, Tally
from tests.ranked_elections import ranked_election
from tests.styled import styled
from tests.support import election, read_rows, write_rows

KINDS = ("comparison", "polling", "batch")
METHODS = ("fisher", "tippett", "product", "providence")
RULES = {
    "plurality": {},
    "vote for two": {"winners": 2},
    "threshold": {"threshold": "1/2"},
    "runoff": {"runoff": True},
    "dhondt": {"seats": 3, "allocation": "dhondt"},
    "sainte-lague": {"seats": 4, "allocation": "sainte-lague"},
    "irv": {"ranked": "irv"},
    "borda": {"ranked": "borda"},
    "style": None,
    "patchy": None,
}
# Providence polls, and the other two need records.
AUDITS = [
    (method, rule)
    for method, rule in product(METHODS, RULES)
    if method != "providence" or rule not in ("borda", "style")
]


def _patchy_election(folder, about, kinds, settings):
    """South lacks City, both have pending ballots, and North has two records with no paper."""
    south = {"State=Yes": 50, "State=No": 12}
    north = {"State=Yes City=Yes": 60, "State=No City=No": 10, "State=Yes": 15}
    by_kind = {"style": {}} | {kind: {"kind": kind} for kind in KINDS}
    strata = {
        k: (by_kind[k], {f"{k} North": about(north), f"{k} South": about(south)}) for k in kinds
    }
    contests = {"City": {"jurisdictions": [f"{kind} North" for kind in kinds]}}
    made = styled(folder, strata, contests, {("style South", "City"): None}, **settings)
    text = made.settings.read_text(encoding="utf-8")
    text = text.replace('manifest = "', 'pending = 1\nmanifest = "')
    for kind in {"style", "comparison"}.intersection(kinds):
        name = f"{kind}-{kind} North-manifest.csv"
        rows = read_rows(folder / name)
        for row in rows[:2]:
            del made.paper[Place(kind, f"{kind} North", "1", row["Batch Name"], settings["batch"])]
            row["Number of Ballots"] = settings["batch"] - 1
        write_rows(folder / name, rows)
        text = text.replace(f'"{name}"', f'"{name}"\nallow_mismatch = true')
    made.settings.write_text(text, encoding="utf-8")
    return made


def _election(folder, dice, method, rule):
    def about(counts):
        return {pattern: round(n * dice.uniform(0.9, 1.1)) for pattern, n in counts.items()}

    def test(kind):
        return {"test": "kaplan-wald"} if kind != "polling" and dice.random() < 0.3 else {}

    kinds = ["polling"] if method == "providence" else dice.sample(KINDS, dice.choice([2, 3]))
    kinds = ["comparison"] * 2 if rule == "borda" else kinds
    names = [f"{kind}-{n}" for n, kind in enumerate(kinds)]
    settings = {"method": method, "risk_limit": dice.choice([0.01, 0.1]), "batch": 10}
    if rule == "patchy":
        kinds = kinds if method == "providence" else ["style", *KINDS]
        return _patchy_election(folder, about, kinds, settings)
    if rule == "style":
        cards = {"State=Yes": 60, "State=No": 25, "State=": 5, "State=Yes City=Yes": 40}
        cards |= {"State=No City=No": 12, "State=Yes City=Yes Ward=No": 14}
        strata = {"by style": ({}, {name: about(cards) for name in ("North", "South")})}
        strata |= {
            n: ({"kind": k} | test(k), {n: about(cards)})
            for n, k in zip(names, kinds[1:], strict=False)
        }
        return styled(folder, strata, {"Ward": {"targeted": False}}, **settings)
    if "ranked" in RULES[rule]:
        cards = {"Alder > Birch": 45, "Birch > Cedar": 75, "Cedar > - > Birch": 25, "": 4}
        cards |= {"Alder|Cedar > Birch": 3, "Birch > Birch > Alder": 6}
        strata = {n: (k, about(cards), test(k)) for n, k in zip(names, kinds, strict=True)}
        return ranked_election(folder, strata, RULES[rule], **settings)
    first = "Alder|Birch" if rule == "vote for two" else "Alder"
    cards = {f"{first};Oak": 95, "Birch;Oak": 22, "Birch;Pine": 15, "Cedar;Pine": 12, ";": 6}
    strata = {n: (k, {n: about(cards)}, test(k)) for n, k in zip(names, kinds, strict=True)}
    contests = [{"name": "Mayor"} | RULES[rule], {"name": "Clerk", "targeted": dice.random() < 0.5}]
    return election(folder, strata, contests, **settings)


def _with_mishaps(dice, made, task):
    found, luck = dict(made.reading(task).findings), dice.random()
    name = dice.choice(task.contests)
    if luck > 0.08:
        pass
    elif isinstance(tally := found[name], Tally):
        more = tally.ballots_found + dice.choice([0, 1, 2])
        found = {n: each.model_copy(update={"ballots_found": more}) for n, each in found.items()}
        found[name] = found[name].model_copy(update={"no_consensus": more - tally.ballots_found})
    elif luck < 0.02:
        found = dict.fromkeys(found, "not found")
    else:
        other = dice.choice(list(made.paper.values())).get(name, "absent")
        found[name] = dice.choice(["no consensus", other, other])
    return Reading(task.place, found)


def random_audit(folder, method, rule, seed=0):
    """Returns the election, whose ledger has a few rounds."""
    dice = random.Random(f"{method} {rule} {seed}")
    made = _election(folder, dice, method, rule)
    audit = made.audit()
    audit.init(made.settings, chance=0.2, error_rate=0)
    audit.seed(str(dice.randrange(10**20)))
    strata = [stratum.name for stratum in audit.status().strata]
    for number in range(3):
        with suppress(AuditError):  # It may be finished.
            if method in ("product", "providence"):
                audit.draw(steps=number)
            else:
                audit.draw({name: dice.randint(2, 14) for name in strata})
        if number and dice.random() < 0.5:
            contest = dice.choice(audit.status().contests).name
            with suppress(AuditError):
                audit.order_hand_count(contest, dice.choice([strata, strata[:1], strata[-1:]]))
        tasks = audit.tasks(done=True)
        again = dice.sample([task for task in tasks if task.done] or tasks[:1], 1)
        audit.record([_with_mishaps(dice, made, task) for task in tasks if not task.done], "Board")
        with suppress(AuditError):
            audit.record(map(made.reading, again), "Board", reason="Looked again")
        with suppress(AuditError):
            audit.decide()
    return made
