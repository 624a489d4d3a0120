"""An independent check of an export, written from docs/log-format.md.

    python check_export.py audit.zip [VKEY]

It confirms the signature, the tree, every draw and every revealed record's proof. It does not
recompute risks or decisions. It needs only the `cryptography` package.
"""

import json
import sys
from base64 import b64decode
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from fractions import Fraction
from hashlib import sha256
from itertools import accumulate, count, islice, takewhile
from math import inf
from typing import Any
from zipfile import ZipFile

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

Json = dict[str, Any]
PLACE = ("stratum", "jurisdiction", "tabulator", "batch", "position")


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise SystemExit(f"FAILED: {otherwise}")


def digest(data: bytes) -> bytes:
    return sha256(data).digest()


def left_size(leaves: int) -> int:
    return 1 << ((leaves - 1).bit_length() - 1)


def tree_root(leaves: list[bytes]) -> bytes:
    if len(leaves) == 1:
        return digest(b"\0" + leaves[0])
    k = left_size(len(leaves))
    return digest(b"\1" + tree_root(leaves[:k]) + tree_root(leaves[k:]))


def proved_root(leaf: bytes, index: int, leaves: int, proof: bytes) -> bytes:
    if leaves == 1:
        return b"" if proof else digest(b"\0" + leaf)
    k, lower, sibling = left_size(leaves), proof[:-32], proof[-32:]
    if index < k:
        return digest(b"\1" + proved_root(leaf, index, k, lower) + sibling)
    return digest(b"\1" + sibling + proved_root(leaf, index - k, leaves - k, lower))


def check_checkpoint(note: str, vkey: str, lines: list[bytes]) -> None:
    name, _, encoded = vkey.split("+", 2)
    key = b64decode(encoded)
    text, _, signatures = note.partition("\n\n")
    key_id = digest(name.encode() + b"\n" + key)[:4]
    signed = [line.split(" ") for line in signatures.splitlines()]
    ours = [b64decode(blob) for _, signer, blob in signed if signer == name]
    signature = next((blob[4:] for blob in ours if blob[:4] == key_id), b"")
    try:
        Ed25519PublicKey.from_public_bytes(key[1:]).verify(signature, f"{text}\n".encode())
    except InvalidSignature:
        require(False, "the checkpoint is not signed by this key")
    origin, size, root = text.split("\n")
    expected = name, len(lines), tree_root(lines)
    require((origin, int(size), b64decode(root)) == expected, "the events are not the signed tree")


def scores(contest: Json, totals: dict[str, int]) -> list[dict[str, Fraction]]:
    """For each assertion that enters the batches' bounds, the score of a vote for each choice."""
    choices, write_ins = contest["choices"], contest.get("write_ins")
    named = [choice for choice in choices if choice != "Write-in" or write_ins is not False]
    if write_ins and "Write-in" not in named and len(named) <= contest["winners"]:
        named.append("Write-in")
    ranked = sorted(named, key=lambda choice: -totals.get(choice, 0))

    def beat(top: int) -> list[dict[str, Fraction]]:
        return [{a: Fraction(1), b: Fraction(-1)} for a in ranked[:top] for b in ranked[top:]]

    def share(choice: str, f: Fraction, sign: int) -> dict[str, Fraction]:
        return {other: sign * 2 * ((other == choice) - f) for other in {*choices, "Write-in"}}

    if "allocation" in contest:
        return seat_scores(contest, totals)
    if len(ranked) <= contest["winners"]:
        return []
    if not contest["threshold"] and not contest["runoff"]:
        return beat(contest["winners"])
    f, named = Fraction(contest["threshold"] or "1/2"), contest["threshold_for"]
    if totals[named or ranked[0]] > f * sum(totals.values()):
        return [share(named or ranked[0], f, 1), *(beat(1) if f < 0.5 and not named else [])]
    if contest["runoff"]:
        return beat(2) + [share(choice, f, -1) for choice in ranked[:2]]
    return [share(choice, f, -1) for choice in ([named] if named else ranked)]


def seat_scores(contest: Json, totals: dict[str, int]) -> list[dict[str, Fraction]]:
    parties = [choice for choice in contest["choices"] if choice != "Write-in"]
    parties += ["Write-in"] * contest["write_ins"]
    parties.sort(key=lambda party: -totals.get(party, 0))
    step = 1 if contest["allocation"] == "dhondt" else 2
    divisor = dict.fromkeys(parties, 1)
    for _ in range(contest["seats"]):
        divisor[max(parties, key=lambda p: Fraction(totals.get(p, 0), divisor[p]))] += step
    return [
        {p: Fraction(1, divisor[p] - step), q: Fraction(-1, divisor[q])}
        for p in parties
        for q in parties
        if divisor[p] > 1 and q != p
    ]


def batch_bounds(inputs: Json, stratum: str, batches: list[Json]) -> list[Fraction]:
    bounds = [Fraction(0)] * len(batches)
    for contest in inputs["contests"]:
        name = contest["name"]
        if not contest["targeted"] or stratum not in contest["strata"]:
            continue
        if "ranked" in contest:
            logged = (s["ranked"][name] for s in inputs["strata"] if s["name"] in contest["strata"])
            for k, sides in enumerate(
                zip(*(each.get("sides", []) for each in logged), strict=True)
            ):
                margin = sum(helping - hurting for helping, hurting in sides)
                for i, batch in enumerate(batches):
                    helping, hurting = batch["sides"][name][k]
                    most = helping - hurting + batch["ballots"]
                    bounds[i] = max(bounds[i], Fraction(most, margin))
            continue
        parts = [s["totals"][name] for s in inputs["strata"] if s["name"] in contest["strata"]]
        totals = {c: sum(part.get(c, 0) for part in parts) for c in contest["choices"]}
        for score in scores(contest, totals):
            margin = sum(value * totals.get(choice, 0) for choice, value in score.items())
            for i, batch in enumerate(batches if margin > 0 else []):
                votes = batch["totals"].get(name, {})
                reported = sum(value * votes.get(choice, 0) for choice, value in score.items())
                most = reported - batch["ballots"] * min(score.values())
                bounds[i] = max(bounds[i], most / margin)
    return bounds


def read_batches(export: ZipFile, stratum: Json) -> list[Json]:
    batches = []
    for jurisdiction in stratum["jurisdictions"]:
        content = export.read(f"inputs/{jurisdiction['manifest']}")
        require(digest(content).hex() == jurisdiction["manifest"], "a manifest was changed")
        manifest = json.loads(content)
        for i, (tabulator, name, ballots, _, first, _) in enumerate(manifest["batches"]):
            place = [stratum["name"], jurisdiction["name"], tabulator, name]
            totals = manifest["totals"][i] if manifest["totals"] else {}
            batches.append({"place": place, "ballots": ballots, "first": first, "totals": totals})
            batches[-1]["sides"] = manifest["sides"][i] if "sides" in manifest else {}
    return batches


def draws(export: ZipFile, inputs: Json, stratum: Json, seed: str) -> Iterator[list[Any]]:
    """Each draw that the seed gives: the ticket's number, the number drawn, and its place."""
    batches = read_batches(export, stratum)
    stream = seed if len(inputs["strata"]) == 1 else f"{seed},{stratum['name']}"
    tickets = ((i, int.from_bytes(digest(f"{stream},{i}".encode()))) for i in count(1))
    if stratum["kind"] == "batch":
        sums = list(accumulate(batch_bounds(inputs, stratum["name"], batches)))
        for i, ticket in tickets:
            index = bisect_right(sums, sums[-1] * ticket / 2**256)
            yield [i, index + 1, *batches[index]["place"]]
    replaced = stratum["kind"] == "comparison" or inputs["method"] == "providence"
    for each in stratum["jurisdictions"] if inputs["method"] == "providence" else ():
        place = [stratum["name"], each["name"], "", "pending"]
        after = (b["first"] + b["ballots"] for b in batches if list(b["place"]) == place)
        first = max(after, default=1)
        batches.append({"place": place, "ballots": each.get("pending", 0), "first": first})
    ends, seen = list(accumulate(batch["ballots"] for batch in batches)), set()
    for i, ticket in tickets:
        number = 1 + ticket % ends[-1]
        if replaced or number not in seen:
            seen.add(number)
            batch = batches[index := bisect_left(ends, number)]
            before = ends[index] - batch["ballots"]
            yield [i, number, *batch["place"], batch["first"] + number - before - 1]
        if not replaced and len(seen) == ends[-1]:
            return


class ByStyle:
    """The draws of a stratum that is sampled by style, from docs/styles.md."""

    def __init__(self, export: ZipFile, inputs: Json, stratum: Json, seed: str) -> None:
        self.tickets = draws(export, inputs, stratum, seed)
        self.seen: list[list[Any]] = []
        self.styles = [s for each in stratum["jurisdictions"] for s in read_styles(export, each)]
        self.homes: dict[str, set[str]] = {}
        self.last: dict[str, int] = {}
        self.uniform: set[str] = set()
        for contest in (c for c in inputs["contests"] if stratum["name"] in c["strata"]):
            named, name = contest.get("jurisdictions"), contest["name"]
            homes = [j for j in stratum["jurisdictions"] if not named or j["name"] in named]
            self.homes[name], self.last[name] = {each["name"] for each in homes}, 0
            if any(name not in each.get("cards", {}) for each in homes):
                self.uniform.add(name)

    def own(self, contest: str, until: float) -> Iterator[list[Any]]:
        """Its next tickets."""
        for index in takewhile(lambda i: i < until, count(self.last[contest])):
            while len(self.seen) <= index:
                self.seen.append(next(self.tickets))
            if contest in self.uniform or contest in self.styles[self.seen[index][1] - 1]:
                yield self.seen[index]

    def round(self, runs: dict[str, int], following: set[str]) -> Iterator[list[Any]]:
        taken = {name: list(islice(self.own(name, inf), n)) for name, n in runs.items()}
        pulled = {t[0] for name, run in taken.items() for t in run if t[3] in self.homes[name]}
        end = max((run[-1][0] for run in taken.values()), default=0)
        for name in following & self.homes.keys():
            taken[name] = []
            for ticket in self.own(name, end):
                if ticket[0] not in pulled and ticket[3] in self.homes[name]:
                    break
                taken[name].append(ticket)
        takers: dict[int, list[str]] = {}
        for name in self.homes:
            for ticket in taken.get(name, ()):
                takers.setdefault(ticket[0], []).append(name)
                self.last[name] = ticket[0]
        return ([*self.seen[i - 1], takers[i]] for i in sorted(takers))


def read_styles(export: ZipFile, jurisdiction: Json) -> list[set[str]]:
    content = export.read(f"inputs/{jurisdiction['styles']}")
    require(digest(content).hex() == jurisdiction["styles"], "the styles were changed")
    _, line, codes = content.split(b"\n", 2)
    heading, size = json.loads(line), len(codes) // (jurisdiction["ballots"] or 1) or 1
    styles = [{heading["contests"][i] for i in style} for style in heading["styles"]]
    starts = range(0, len(codes), size)
    return [styles[int.from_bytes(codes[i : i + size], "little")] for i in starts]


def record_is_committed(record: Json, draw: Json, stratum: Json) -> bool:
    n = draw["number"]
    for jurisdiction in stratum["jurisdictions"]:
        if n <= jurisdiction["ballots"]:
            break
        n -= jurisdiction["ballots"]
    # RFC 8785 orders keys by their UTF-16 code units.
    votes = dict(sorted(record["votes"].items(), key=lambda item: item[0].encode("utf-16-be")))
    canonical = json.dumps(votes, ensure_ascii=False, separators=(",", ":")).encode()
    leaf = b64decode(record["salt"]) + n.to_bytes(8) + digest(canonical)
    leaf += draw["imprinted_id"].encode()
    root = proved_root(leaf, n - 1, jurisdiction["ballots"], b64decode(record["proof"]))
    return bool(root.hex() == jurisdiction["records"]["root"])


def check(export: ZipFile, vkey: str | None) -> str:
    lines = export.read("events.jsonl").removesuffix(b"\n").split(b"\n")
    vkey = vkey or export.read("log.vkey").decode().strip()
    check_checkpoint(export.read("checkpoint").decode(), vkey, lines)
    streams: dict[str, Iterator[list[Any]]] = {}
    owed: list[str] = []
    drawn: dict[tuple[Any, ...], Json] = {}
    counts = {"draws": 0, "record proofs": 0}
    by_style: dict[str, ByStyle] = {}
    events = list(map(json.loads, lines))
    for seq, event in enumerate(events, 1):
        kind, data, here = event["type"], event["data"], f"event {seq}"
        place = tuple(data[key] for key in PLACE if key in data)
        require(bool(owed) == kind.endswith("_drawn"), f"{here} breaks its round's sizes")
        if kind in ("inputs_committed", "seed_recorded"):
            require(not streams, f"{here} comes after the seed")
        if kind == "inputs_committed":
            inputs, strata = data, {stratum["name"]: stratum for stratum in data["strata"]}
        elif kind == "seed_recorded":
            streams = {name: draws(export, inputs, s, data["seed"]) for name, s in strata.items()}
            styled = (s for s in strata.values() if "sampling" in s)
            by_style = {s["name"]: ByStyle(export, inputs, s, data["seed"]) for s in styled}
        elif kind == "round_opened":
            owed = [name for name in reversed(strata) for _ in range(data["sizes"][name])]
            # Which untargeted contests are still read rests on decisions, which are not checked.
            named = (
                c for e in events[seq : seq + len(owed)] for c in e["data"].get("contests", ())
            )
            following = {c["name"] for c in inputs["contests"] if not c["targeted"]} & set(named)
            for name, deck in by_style.items():
                runs = {c: own[name] for c, own in data.get("runs", {}).items() if name in own}
                due = list(deck.round(runs, following))
                require(len(due) == data["sizes"][name], f"{here} breaks its contests' runs")
                streams[name] = iter(due)
        elif owed:
            expected = next(streams[owed.pop()], None)
            given = [data["draw"], data["number"], *place, *filter(None, [data.get("contests")])]
            require(given == expected, f"{here} is a false draw")
            drawn[place] = data
            counts["draws"] += 1
        elif kind == "record_revealed":
            proved = place in drawn and record_is_committed(data, drawn[place], strata[place[0]])
            require(proved, f"{here} is not the committed record")
            counts["record proofs"] += 1
    require(not owed, "the log ends before its round's last draw")
    found = ", ".join(f"{n} {what}" for what, n in counts.items())
    return f"OK: {len(lines)} events, {found}, signed by {vkey}"


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3) or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    try:
        with ZipFile(sys.argv[1]) as archive:
            print(check(archive, sys.argv[2] if sys.argv[2:] else None))
    except Exception as error:
        sys.exit(f"FAILED: this is not an export and its key ({error!r})")
