"""For sampling by style: the most cards that can carry each contest in each jurisdiction.

A bound must come from outside the voting system, which could leave a contest off some records.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from suite_ledger.election.ballots import Place
from suite_ledger.election.contests import Contest
from suite_ledger.election.inputs import JurisdictionInputs, StratumInputs
from suite_ledger.election.names import fold, suggestion
from suite_ledger.election.styles import styles_of
from suite_ledger.formats.card_counts import CardCount, read_card_counts
from suite_ledger.formats.listings import split_vote_for
from suite_ledger.formats.results.tallies import county_key
from suite_ledger.formats.settings import Settings
from suite_ledger.formats.toml_lines import Lines
from suite_ledger.intake.cards_in_results import cards_shown
from suite_ledger.intake.jurisdiction_files import input_file, locate
from suite_ledger.intake.placement import Placed
from suite_ledger.intake.reconciling import out_of_reach
from suite_ledger.intake.remarks import Remarks, Topic
from suite_ledger.intake.style_signs import RARE, leaves_out_blanks, rare_styles
from suite_ledger.tables.problems import counted, quoted
from suite_ledger.tables.rows import TableFile
from suite_ledger.tables.text import read_source


def with_bounds(
    audit: Settings,
    lines: Lines,
    folder: Path,
    strata: Sequence[StratumInputs],
    everything: Sequence[Placed],
    remarks: Remarks,
) -> tuple[StratumInputs, ...]:
    placed = {(p.jurisdiction.stratum.name, p.jurisdiction.name): p for p in everything}
    found = []
    for index, (wish, stratum) in enumerate(zip(audit.strata, strata, strict=True)):
        if wish.sampling == "style":
            places = []
            for number, given in enumerate(stratum.jurisdictions):
                where = lines.where("strata", index, "jurisdictions", number, "cards")
                with remarks.problems.gathering():
                    bounds = _Bounds(audit, placed[wish.name, given.name], given, remarks)
                    places.append(bounds.inputs(folder, where))
            stratum = replace(
                stratum,
                jurisdictions=tuple(places),
                sampling="style",
                trust_styles=wish.trust_styles,
            )
            contests = placed[wish.name, wish.jurisdictions[0].name].contests
            if not remarks.problems:
                remarks.warn(Topic.STYLES, *_unbounded(stratum, contests))
        elif wish.trust_styles or any(
            each.cards or each.card_counts for each in wish.jurisdictions
        ):
            remarks.warn(
                Topic.STYLES,
                f'Stratum "{wish.name}" is sampled uniformly, so its card counts and trust_styles '
                'are not used. To use them, set sampling = "style".',
            )
        found.append(stratum)
    remarks.problems.refuse()
    return tuple(found)


class _Bounds:
    def __init__(
        self, audit: Settings, placed: Placed, given: JurisdictionInputs, remarks: Remarks
    ) -> None:
        self._placed, self._given, self._remarks = placed, given, remarks
        self._name, self._settings = given.name, placed.jurisdiction.settings
        here = Place(placed.jurisdiction.stratum.name, given.name)
        self._held = [contest.name for contest in placed.contests if contest.covers(here)]
        self._names = _names(audit, given.name, self._held)

    def inputs(self, folder: Path, where: str) -> JurisdictionInputs:
        records, files = self._given.records, list(self._given.files)
        assert records is not None
        counts = [CardCount(name, n, "", where) for name, n in self._settings.cards.items()]
        self._remarks.problems.add(*self._unknown(counts))
        for name in self._settings.card_counts:
            source = read_source(locate(folder, name), name)
            counts += read_card_counts(TableFile(source))
            files.append(input_file("manifest", source))
        styles, given = styles_of(records), self._by_contest(counts)
        self._remarks.problems.add(*self._too_low(given, styles.listed))
        bounds = {name: count.cards for name, count in given.items()}
        if leaves_out_blanks(records, styles, self._placed.exports):
            self._remarks.warn(
                Topic.STYLES,
                f"{self._name}: its records seem to leave out a contest with no marks, so they "
                "give no styles, and trust_styles does not apply. With a bound, every blank counts "
                "against the winner; with none, a contest is drawn from all cards.",
            )
        elif self._placed.jurisdiction.stratum.trust_styles:
            unrecorded = self._placed.unrecorded
            trusted = {name: styles.listed.get(name, 0) + unrecorded for name in self._held}
            bounds = {name: max(cards, bounds.get(name, 0)) for name, cards in trusted.items()}
        self._remarks.warn(Topic.STYLES, *self._too_high(given), *self._misspelt(counts, given))
        self._remarks.warn(Topic.SECRECY, *self._exposing(rare_styles(styles), styles.listed))
        cards = {name: bounds[name] for name in self._held if name in bounds}
        unplaced = {**self._given.unplaced, **dict(self._over_bounds(cards, styles.listed))}
        return replace(self._given, cards=cards, files=tuple(files), unplaced=unplaced)

    def _over_bounds(
        self, bounds: Mapping[str, int], listed: Mapping[str, int]
    ) -> Iterator[tuple[str, int]]:
        """No draw reaches a card that no record lists, so it is allowed for only in the bound."""
        for contest in (each for each in self._placed.contests if each.name in bounds):
            name, bound = contest.name, bounds[contest.name]
            votes = out_of_reach(self._placed, contest, bound, max(0, bound - listed.get(name, 0)))
            shown = cards_shown(self._placed, contest)
            start, limit = f'{self._name}, "{name}"', f"its bound of {counted(bound, 'card')}"
            # A card that is said to have no vote may have one on paper.
            beyond = max(votes, shown.surely - bound)
            if beyond > self._given.unplaced.get(name, 0):
                what = counted(beyond, "vote" if beyond == votes else "card")
                self._remarks.warn(
                    Topic.UNPLACED,
                    f"{start}: the files show {what} more than {limit} allows, which the audit "
                    "counts against the winner. The bound is probably too low: check it.",
                )
                yield name, beyond
            if shown.perhaps > max(bound, shown.surely):
                self._remarks.warn(
                    Topic.STYLES,
                    f"{start}: the results give {counted(shown.perhaps, 'ballot')} cast, more than "
                    f"{limit}. They may count whole precincts, so the bound is believed. If they "
                    "all had the contest, the bound is too low and the risk is wrong: raise it.",
                    rank=-1,
                )

    def _contest_of(self, count: CardCount) -> str | None:
        spellings = count.contest, split_vote_for(count.contest)[0]
        return next(filter(None, map(self._names.get, map(fold, spellings))), None)

    def _unknown(self, counts: Sequence[CardCount]) -> Iterator[str]:
        for count in (each for each in counts if not self._contest_of(each)):
            hint = suggestion(count.contest, self._held) or " Use a name from [[contests]]."
            yield f'{count.where}: the audit has no contest "{count.contest}".{hint}'

    def _by_contest(self, counts: Sequence[CardCount]) -> dict[str, CardCount]:
        """A statewide table serves each jurisdiction with the sum of its own counties' rows."""
        named = self._settings.counties or [self._name]
        named = [each.county for each in counts if each.county] if named == ["*"] else named
        ours, rows = set(map(county_key, named)), dict[str, dict[str, CardCount]]()
        for count in counts:
            county = count.county and county_key(count.county)
            if (county and county not in ours) or (name := self._contest_of(count)) is None:
                continue
            same = rows.setdefault(name, {})
            if other := next(
                (same[key] for key in same if "" in (key, county) or key == county), None
            ):
                self._remarks.problems.add(
                    f'{count.where}: "{name}" also has a count of cards in {other.where}. Give '
                    f"one, for all of {count.county or self._name}."
                )
            elif count.cards and name not in self._held:
                self._remarks.problems.add(
                    f'{count.where}: "{name}" is on {counted(count.cards, "card")} of '
                    f'{self._name}, where audit.toml does not have it. Mend its "jurisdictions" or '
                    '"strata". If the count is of other places, give the table a "county" column.'
                )
            same[county] = count
        # A county with no row may be the one from which the contest was dropped.
        return {
            name: next(iter(same.values()))._replace(cards=sum(row.cards for row in same.values()))
            for name, same in rows.items()
            if name in self._held and ("" in same or same.keys() == ours)
        }

    def _misspelt(
        self, counts: Sequence[CardCount], given: Mapping[str, CardCount]
    ) -> Iterator[str]:
        """A table may have contests that are not audited, so only a near miss is worth a word."""
        lacking = [name for name in self._held if name not in given]
        for count in (each for each in counts if lacking and not self._contest_of(each)):
            if hint := suggestion(count.contest, lacking):
                yield f'{count.where}: "{count.contest}" is not audited, and is passed over.{hint}'

    def _too_low(self, given: Mapping[str, CardCount], listed: Mapping[str, int]) -> Iterator[str]:
        for name, count in given.items():
            if listed.get(name, 0) > count.cards:
                yield (
                    f'{count.where}: "{name}" can be on {counted(count.cards, "card")} of '
                    f"{self._name} at most, but {listed[name]:,} records list it. Check that both "
                    "are final, and correct the one that is wrong."
                )

    def _too_high(self, given: Mapping[str, CardCount]) -> Iterator[str]:
        ballots = self._placed.jurisdiction.ballots
        if names := [name for name, count in given.items() if count.cards > ballots]:
            yield (
                f"{self._name}: the bound on the cards of {quoted(names)} is more than the "
                f"manifest's {ballots:,}. Each card beyond the records counts against the winner "
                "in a sample, but a count of all the paper believes the manifest. Check both."
            )

    def _exposing(self, rare: Sequence[int], listed: Mapping[str, int]) -> Iterator[str]:
        if rare:
            yield (
                f"{self._name} has {counted(len(rare), 'style')} with fewer than {RARE} cards "
                f"each, {sum(rare):,} in all. Each card's style is published, so whoever knows the "
                "voters of such a style may learn their votes from the totals or the sample."
            )
        if few := [name for name, cards in listed.items() if 0 < cards < RARE]:
            yield (
                f"{self._name}: fewer than {RARE} cards list {quoted(few)}. The totals and the "
                "published styles may show how those cards were marked."
            )


def _names(audit: Settings, jurisdiction: str, held: Sequence[str]) -> dict[str, str]:
    """Each contest's name and then, unless two here share it, each of its aliases."""
    meanings: dict[str, set[str]] = {}
    for contest in (each for each in audit.contests if each.name in held):
        local = (
            a for j, own in contest.aliases_in.items() if fold(j) == fold(jurisdiction) for a in own
        )
        for alias in (*contest.aliases, *local):
            meanings.setdefault(fold(alias), set()).add(contest.name)
    aliases = {alias: min(names) for alias, names in meanings.items() if len(names) == 1}
    own = {fold(name): name for name in held}
    return {fold(contest.name): contest.name for contest in audit.contests} | aliases | own


def _unbounded(stratum: StratumInputs, contests: Sequence[Contest]) -> Iterator[str]:
    lacking: dict[tuple[str, ...], list[str]] = {}
    for contest in contests:
        here = (j for j in stratum.jurisdictions if contest.covers(Place(stratum.name, j.name)))
        if places := tuple(each.name for each in here if contest.name not in each.cards):
            lacking.setdefault(places, []).append(contest.name)
    for places, names in lacking.items():
        yield (
            f"{quoted(names)}: there is no bound on the cards in {quoted(places)}, so the draws "
            f'are from all of stratum "{stratum.name}", and may be many more. Give "cards" there '
            '(0 where a contest was on none), or list a contest\'s "jurisdictions".'
        )
