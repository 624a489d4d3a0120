"""audit.toml: the contests, the strata, and the files of each jurisdiction."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError
from pydantic_core import ErrorDetails

from suite_ledger.election.contests import MOST_SEATS
from suite_ledger.election.inputs import Kind, Method, Sampling, Test
from suite_ledger.election.names import fold, suggestion
from suite_ledger.election.rankings import MOST_RANKS
from suite_ledger.election.values import Count, Value
from suite_ledger.errors import AuditError, refuse_any
from suite_ledger.formats.toml_lines import Key, Lines, parse_toml
from suite_ledger.tables.problems import quoted
from suite_ledger.tables.rows import clean
from suite_ledger.tables.text import Source, decode

NO_STV = (
    "A ranked contest for several seats (STV) cannot be audited by a sample: surplus votes move at "
    "values that depend on all the other ballots, so no fixed score for each ballot can test it. "
    "Remove it from audit.toml, and count it by hand."
)
RANKING_RULES = (
    'overvote = "exhaust" or "skip", for a rank with several marks; skips = the number of empty '
    'ranks in a row that are passed over, or "any"; and repeat = "ignore" or "exhaust", for a '
    "candidate who is ranked again."
)


def _name(text: str) -> str:
    if not fold(text) or any(unicodedata.category(c) == "Cc" for c in fold(text)):
        raise ValueError("must not be empty or hold control characters")
    return clean(text)


def _path(text: str) -> str:
    if not text.strip():
        raise ValueError("must name a file")
    if re.search(r"[\x00-\x1f]", text.strip()):  # As TOML reads "files\\new.csv".
        raise ValueError("must have / in place of \\, or be in single quotes")
    return text.strip()


def _risk_limit(value: float) -> float:
    if not 1e-12 <= value < 1:
        raise ValueError("must be between 0 and 1: write 0.05 for 5%")
    return value


def _share(value: object) -> str:
    try:
        # An exponent such as 1e999999999 would take for ever to write out.
        share = Fraction("" if "e" in str(value).lower() else str(value).replace(" ", ""))
    except (ValueError, ZeroDivisionError):
        share = Fraction(0)
    if not 0 < share < 1 or share.denominator > 10**9:
        raise ValueError('must be a share between 0 and 1, such as 0.55 or "2/3"')
    return str(share)


def _ranked(value: object) -> object:
    if isinstance(value, str) and fold(value) == "stv":
        raise ValueError(f'cannot be "stv". {NO_STV.removesuffix(".")}')
    return value


def _skips(value: object) -> object:
    if value != "any" and not (type(value) is int and 0 <= value <= MOST_RANKS):
        raise ValueError('must be a whole number, such as 1, or "any"')
    return value


_listed = BeforeValidator(lambda value: [value] if type(value) in (str, int) else value)
_any_case = BeforeValidator(lambda value: fold(value) if isinstance(value, str) else value)
Text = Annotated[str, AfterValidator(_name)]
Texts = Annotated[list[Text], _listed]
Paths = Annotated[list[Annotated[str, AfterValidator(_path)]], _listed]
RiskLimit = Annotated[float, AfterValidator(_risk_limit)]
# Ids, districts and batches are text, but many are written as numbers.
Label = Annotated[Text, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
Labels = Annotated[list[Label], _listed]
Few = Annotated[int, Field(ge=1, le=500)]


class ContestSettings(Value):
    name: Text
    winners: Few | None = None
    votes_allowed: Few | None = None
    threshold: Annotated[str, BeforeValidator(_share)] | None = None
    threshold_for: Text | None = None
    runoff: bool = False
    plurality: bool = False
    ranked: Annotated[Literal["irv", "borda"], BeforeValidator(_ranked), _any_case] | None = None
    overvote: Annotated[Literal["exhaust", "skip"], _any_case] | None = None
    skips: Annotated[int | Literal["any"], BeforeValidator(_skips), _any_case] | None = None
    repeat: Annotated[Literal["ignore", "exhaust"], _any_case] | None = None
    allocation: Annotated[Literal["dhondt", "sainte-lague"], _any_case] | None = None
    seats: Annotated[int, Field(ge=1, le=MOST_SEATS)] | None = None
    risk_limit: RiskLimit | None = None
    strata: Annotated[Texts, Field(min_length=1)] | None = None
    jurisdictions: Annotated[Texts, Field(min_length=1)] | None = None
    targeted: bool = True
    write_ins: bool | None = None
    choices: Texts = Field(default_factory=list)
    aliases: Texts = Field(default_factory=list)
    aliases_in: dict[Text, Texts] = Field(default_factory=dict)
    choice_aliases: dict[Text, Text] = Field(default_factory=dict)
    apart_from: Texts = Field(default_factory=list)
    # These pick among the contests that have one of its names.
    id: Labels = Field(default_factory=list)
    district: Labels = Field(default_factory=list)
    party: Labels = Field(default_factory=list)
    with_choice: Text | None = None
    occurrence: Few | None = None

    @property
    def is_narrowed(self) -> bool:
        """Whether it may share a name in the files with another contest."""
        signs = self.id, self.district, self.party, self.with_choice, self.occurrence
        return any((*signs, self.jurisdictions))


class JurisdictionSettings(Value):
    name: Text
    manifest: Annotated[Paths, Field(min_length=1)]
    cvrs: Paths = Field(default_factory=list)
    results: Paths = Field(default_factory=list)
    allow_mismatch: bool = False
    counties: Texts = Field(default_factory=list)
    batch_aliases: dict[Text, Text] = Field(default_factory=dict)
    tabulator_aliases: dict[Text, Text] = Field(default_factory=dict)
    pending_batches: Labels = Field(default_factory=list)
    pending: Count = 0
    cards: dict[Text, Count] = Field(default_factory=dict)
    card_counts: Paths = Field(default_factory=list)
    merged_batches: list[Annotated[list[Label], Field(min_length=2)]] = Field(default_factory=list)


class StratumSettings(Value):
    name: Text
    kind: Annotated[Kind, _any_case]
    test: Annotated[Test, _any_case] | None = None
    gamma: float | None = None
    sampling: Annotated[Sampling, _any_case] = "uniform"
    trust_styles: bool = False
    jurisdictions: list[JurisdictionSettings] = Field(min_length=1)

    @property
    def chosen_test(self) -> Test:
        return self.test or ("sprt" if self.kind == "polling" else "kaplan-markov")

    @property
    def chosen_gamma(self) -> float:
        default = 0.95 if self.test == "kaplan-wald" else 1.03905
        return default if self.gamma is None else float(self.gamma)


class Settings(Value):
    name: Text
    risk_limit: RiskLimit | None = None
    method: Annotated[Method, _any_case] = "fisher"
    signers: Few = 1
    contest_list: Paths = Field(default_factory=list)
    contests: list[ContestSettings] = Field(min_length=1)
    strata: list[StratumSettings] = Field(min_length=1)

    def strata_of(self, contest: ContestSettings) -> tuple[str, ...]:
        """The strata that hold a contest, in the audit's order and spelling."""
        named = {fold(name) for name in contest.strata or ()}
        places = set(self.jurisdictions_of(contest))
        return tuple(
            stratum.name
            for stratum in self.strata
            if not named or fold(stratum.name) in named
            if not places or any(place.name in places for place in stratum.jurisdictions)
        )

    def jurisdictions_of(self, contest: ContestSettings) -> tuple[str, ...]:
        """Those that a contest is confined to, in the audit's order and spelling. Empty for all."""
        named = {fold(name) for name in contest.jurisdictions or ()}
        if not named or "*" in named:
            return ()
        strata = {fold(name) for name in contest.strata or ()}
        held = (s for s in self.strata if not strata or fold(s.name) in strata)
        names = (place.name for stratum in held for place in stratum.jurisdictions)
        return tuple(dict.fromkeys(name for name in names if fold(name) in named))


_TABLES: dict[str, tuple[str, type[Value]]] = {
    "": ("the top of the file, above every table", Settings),
    "contests": ("[[contests]]", ContestSettings),
    "strata": ("[[strata]]", StratumSettings),
    "jurisdictions": ("[[strata.jurisdictions]]", JurisdictionSettings),
}
_EXPECTED = {
    "string_type": "must be text in quotation marks",
    "int_type": "must be a whole number, with no quotation marks",
    "float_type": "must be a number such as 0.05, with no quotation marks",
    "bool_type": "must be true or false, with no quotation marks",
    "list_type": 'must be text or a list, such as ["a", "b"]',
    "dict_type": 'must be a table, such as { "name in the file" = "name to use" }',
    "too_short": "must not be empty",
}


def read_settings(source: Source) -> tuple[Settings, Lines]:
    text = decode(source)
    document, lines = parse_toml(source.name, text), Lines(source.name, text)
    try:
        settings = Settings.model_validate(document)
    except ValidationError as error:
        found = [f"{lines.where(*e['loc'])}: {_explain(e)}" for e in error.errors()]
        raise AuditError(*dict.fromkeys(found)) from None
    refuse_any([f"{lines.where(*key)}: {fault}" for key, fault in _contradictions(settings)])
    return settings, lines


def _explain(error: ErrorDetails) -> str:
    *_, table, key = ["", "", *(part for part in error["loc"] if isinstance(part, str))]
    if error["type"] == "extra_forbidden":
        return f'unknown key "{key}".{_help_with(key, table)}'
    is_table = key in _TABLES and table != "contests"
    if error["type"] == "missing":
        if is_table:
            return f"there is no {_TABLES[key][0]} table. Add one."
        return f'the key "{key}" is missing. Add it to {_TABLES[table][0]}.'
    if "cards" in (table, key) and "jurisdictions" in error["loc"]:
        return '"cards" must give contests whole numbers from 0, such as { "Mayor" = 4210 }.'
    if key == "merged_batches":
        return '"merged_batches" must be lists of two batches or more, such as [["1", "7"]].'
    if is_table:
        return f"write each of the {key} as a table headed {_TABLES[key][0]}, and at least one."
    reason = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return f'"{key}" {_EXPECTED.get(error["type"], reason)}.'


def _help_with(key: str, table: str) -> str:
    homes = [place for place, model in _TABLES.values() if key in model.model_fields]
    if homes:
        return f" It belongs in {' or '.join(homes)}."
    known = _TABLES[table][1].model_fields
    return suggestion(key, known) or f" The keys here are {', '.join(known)}."


Faults = Iterator[tuple[Key, str]]


def _contradictions(settings: Settings) -> Faults:
    yield from _repeats(("strata",), [[s.name] for s in settings.strata])
    if settings.method == "providence" and [s.kind for s in settings.strata] != ["polling"]:
        yield (
            ("method",),
            'Providence is for one stratum, of kind = "polling". Put every jurisdiction in one '
            "such stratum, or choose another method.",
        )
    yield from _repeats(("contests",), [[c.name] for c in settings.contests])
    shared = [[] if c.is_narrowed else [c.name, *c.aliases] for c in settings.contests]
    yield from _repeats(("contests",), shared)
    for index, contest in enumerate(settings.contests):
        for key, fault in _contest_faults(contest, settings):
            yield ("contests", index, *key), fault
    for index, stratum in enumerate(settings.strata):
        for key, fault in _stratum_faults(stratum, settings):
            yield ("strata", index, *key), fault


def _repeats(table: Key, names: Sequence[Sequence[str]]) -> Faults:
    first: dict[str, int] = {}
    for index, spellings in enumerate(names):
        for name in spellings:
            if first.setdefault(fold(name), index) != index:
                yield (*table, index, "name"), f'"{name}" names two {table[-1]}. Rename one.'


def _contest_faults(contest: ContestSettings, settings: Settings) -> Faults:
    if contest.risk_limit is None and settings.risk_limit is None:
        yield (), "there is no risk_limit. Put one, such as 0.05, at the top of the file."
    strata = [stratum.name for stratum in settings.strata]
    for name in contest.strata or ():
        if fold(name) not in map(fold, strata):
            yield ("strata",), f'there is no stratum "{name}".{suggestion(name, strata)}'
    yield from _jurisdiction_faults(contest, settings)
    yield from _rule_faults(contest)
    if contest.plurality and contest.ranked:
        yield ("plurality",), "a contest is ranked or is won by plurality. Remove one of the keys."
    yield from _ranking_faults(contest, settings) if contest.ranked else ()
    if len(set(map(fold, contest.choices))) < len(contest.choices):
        yield ("choices",), "a choice is listed twice. List each once."
    yield from _alias_faults(("choice_aliases",), contest.choice_aliases)


def _rule_faults(contest: ContestSettings) -> Faults:
    rules = {"overvote": contest.overvote, "skips": contest.skips, "repeat": contest.repeat}
    given = [key for key, rule in rules.items() if rule is not None]
    if contest.ranked == "irv" and max(contest.winners or 1, contest.seats or 1) > 1:
        yield ("ranked",), NO_STV
    elif contest.seats and not contest.allocation:
        yield (
            ("seats",),
            '"seats" is for parties, and needs allocation = "dhondt" or "sainte-lague". For '
            'candidates who each take one seat, write "winners".',
        )
    elif contest.allocation and not contest.seats:
        yield ("allocation",), 'an allocation needs "seats", the number that the parties share.'
    if given and not contest.ranked:
        yield (
            (given[0],),
            f'"{given[0]}" is for a ranked contest. Add ranked = "irv", or remove it.',
        )
    elif contest.ranked and (missing := [key for key in rules if key not in given]):
        yield (
            ("ranked",),
            f'"{contest.name}" needs {quoted(missing)}. There is no default, since laws differ and '
            f"a wrong rule can change the winner. Set {RANKING_RULES}",
        )


def _ranking_faults(contest: ContestSettings, settings: Settings) -> Faults:
    strata, places = settings.strata_of(contest), settings.jurisdictions_of(contest)
    for stratum in (stratum for stratum in settings.strata if stratum.name in strata):
        if contest.ranked == "borda" and stratum.kind != "comparison":
            yield (
                ("ranked",),
                f'a Borda count is audited only in comparison strata, and "{stratum.name}" is not '
                'one. Tie its records to paper, and set kind = "comparison".',
            )
        ours = (place for place in stratum.jurisdictions if not places or place.name in places)
        if lacking := [place.name for place in ours if not place.cvrs]:
            yield (
                ("ranked",),
                f'"{contest.name}" is ranked, and totals cannot give its margins. Give '
                f'{quoted(lacking)} in "{stratum.name}" cvrs = "FILE"; for polling, they need not '
                'be tied to paper. If it was not on the ballot there, set its "jurisdictions" or '
                '"strata".',
            )


def _jurisdiction_faults(contest: ContestSettings, settings: Settings) -> Faults:
    named = {"jurisdictions": contest.jurisdictions or [], "aliases_in": list(contest.aliases_in)}
    known = {fold(j.name): j.name for stratum in settings.strata for j in stratum.jurisdictions}
    held = set(map(fold, settings.jurisdictions_of(contest)))
    for key, name in ((key, name) for key, names in named.items() for name in names):
        if key == "jurisdictions" and "*" in named[key]:
            continue
        if fold(name) not in known:
            yield (key,), f'there is no jurisdiction "{name}".{suggestion(name, known.values())}'
        elif key == "jurisdictions" and fold(name) not in held:
            yield (key,), f'"{name}" is in none of the strata of the contest. Remove "strata".'


def _alias_faults(key: Key, aliases: dict[str, str]) -> Faults:
    meanings: dict[str, str] = {}
    for alias, name in aliases.items():
        if meanings.setdefault(fold(alias), fold(name)) != fold(name):
            yield key, f'the alias "{alias}" is given two meanings. Keep one.'


def _stratum_faults(stratum: StratumSettings, settings: Settings) -> Faults:
    yield from _repeats(("jurisdictions",), [[j.name] for j in stratum.jurisdictions])
    if not any(stratum.name in settings.strata_of(contest) for contest in settings.contests):
        yield (), f'no contest is in "{stratum.name}". Add it to the strata of one, or remove it.'
    yield from _test_faults(stratum)
    if stratum.sampling == "style" and stratum.kind != "comparison":
        yield ("sampling",), "only a comparison stratum has styles to sample by. Remove the key."
    needed = "cvrs" if stratum.kind == "comparison" else "results"
    for index, place in enumerate(stratum.jurisdictions):
        here: Key = ("jurisdictions", index)
        if not (place.cvrs or getattr(place, needed)):
            yield (
                here,
                f'"{place.name}" is in a {stratum.kind} stratum and needs {needed} = "FILE".',
            )
        if place.merged_batches and stratum.kind != "batch":
            yield (*here, "merged_batches"), "only a batch stratum merges batches. Remove the key."
        yield from _alias_faults((*here, "batch_aliases"), place.batch_aliases)
        yield from _alias_faults((*here, "tabulator_aliases"), place.tabulator_aliases)


def _test_faults(stratum: StratumSettings) -> Faults:
    test, gamma = stratum.chosen_test, stratum.chosen_gamma
    if (test == "sprt") != (stratum.kind == "polling"):
        yield ("test",), f'a {stratum.kind} stratum cannot use "{test}". Remove the key "test".'
    elif test == "sprt" and stratum.gamma is not None:
        yield ("gamma",), "a polling stratum has no gamma. Remove the key."
    elif test == "kaplan-markov" and not 1 <= gamma <= 100:
        yield ("gamma",), "gamma must be at least 1 (and at most 100). The default is 1.03905."
    elif test == "kaplan-wald" and not 0 < gamma < 1:
        yield ("gamma",), "for kaplan-wald, gamma must be between 0 and 1. The default is 0.95."
