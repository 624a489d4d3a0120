"""The words that results use for things other than a choice and its votes."""

import re
from collections.abc import Container
from enum import Enum, auto
from functools import lru_cache

from suite_ledger.election.names import fold
from suite_ledger.formats.listings import is_write_in
from suite_ledger.tables import headers
from suite_ledger.tables.rows import header_key, parse_count

# The folded names that audit.toml lists as choices, which settles that "Blank" is a candidate.
Declared = Container[str]

TRUE = ("y", "yes", "t", "true", "1")


class Role(Enum):
    """What stands in the place of a choice's name."""

    CHOICE = auto()
    TOTAL = auto()
    BALLOTS = auto()
    UNDERVOTES = auto()
    OVERVOTES = auto()
    BLANKS = auto()
    OTHER_FIGURE = auto()


_OF = "(total|times|numberof|no|num)?"
_VOTES = "(vote[sd]?|ballots?)(cast|total|count)?"
_NO_VOTE = "(blank|void(ed)?|spoil(ed|t)|invalid|rejected|null|over|under)s?(vote[sd]?|ballots?)?"
_FIGURES = {
    Role.UNDERVOTES: f"{_OF}under{_VOTES}|unders?",
    Role.OVERVOTES: f"{_OF}over{_VOTES}|overs?",
    Role.BLANKS: f"{_OF}blank{_VOTES}|blanks?[0-9]?",
    Role.BALLOTS: f"timescast|timescounted|{_OF}ballotscounted|ballotscasttotal|{headers.BALLOTS}",
    Role.OTHER_FIGURE: (
        f"{_OF}(invalid|void|spoiled|rejected){_VOTES}|voids?|spoiled|doublevotes"
        f"|{_OF}{_NO_VOTE}((and|or)?({_NO_VOTE}|scatter(ing|ed)s?))+(totals?)?|bvs"
        f"|{_OF}(voided|spoilt|null|unmarked|exhausted){_VOTES}|voided|spoilt|invalid|unmarked"
        "|novotes?cast|noselection|notvoted|didnotvote"
        f"|{_OF}(reg|registered|active|inactive|eligible)*voters(total|cast|county)?"
        "|(registered|active|eligible)electors"
        "|(total)?(registered|registration)|(voter|percent)?turnout(total|percent(age)?)?"
        "|ballotscast.+|blankvoidscattering|(total)?precincts(reporting|reported|counted)"
        "|(over|under)(votes?)?(and)?(over|under)votes?|publiccounter|numberofprecincts"
        "|(rejected|invalid|void|blank)writeins?(votes)?|defective|unrecorded|notcast|blanknovote"
        "|(total)?(exhausted|inactive|continuing|nontransferable)(ballots?|votes?)(total|by.*)?"
        "|exhausted(by.*)?|ballotsvoted|(total)?pollbook(total|count)?"
        "|(winning|vote)?margin|difference|(ward|district|box|bin|bag|tray|seal)(number|no|id)"
    ),
}
_FIGURE_PATTERNS = {role: re.compile(pattern) for role, pattern in _FIGURES.items()}
_ALL_VOTES = re.compile(
    "votescast|(total|cast|valid|all)votes|wholenumber(ofvotes(cast)?)?|allcandidates"
)
# Surnames, and a side of a question.
_CHOICES = {"sheets", "cards", "rejected"}
_WAY_OF_VOTING = re.compile(
    r"(total)?(electionday|election|ed|poll(s|ing(place)?)?|early|ev|advanced?|absentee|abs|av|mail"
    r"|vbm|votebymail|bymail|provisionals?|prov|inperson|onestop|uocava|overseas|military|federal"
    r"|emergency|affidavit|limited|machine|paper|dre|late|votecenters?|failsafe|curbside)"
    r"(vot(es?|ing)|ballots?|in|mail|bymail|inperson|absentee|provisional|day|countingboards?|\d)*"
)
_WITHDRAWN = re.compile(
    r"(candidate)?(withdrawn?|withdrew|wd|disqualified|deceased|ineligible|removed|notcounted)"
)
_WITHHELD = re.compile(
    r"\*+|\(?< ?=?\d+\)?|.*(redacted|protect|suppressed|withheld|insufficient).*", re.IGNORECASE
)
_NOTHING = re.compile(r"[-\u2013\u2014.]*|n/?a", re.IGNORECASE)
_NAMED_WRITE_IN = re.compile(r"write.?in|\(w(ri)?\)|\(w[/-]?in?\)", re.IGNORECASE)
_NOTE = re.compile(f"(container|location|notes?|comments?|remarks?){headers.ID}")
_PARTIES = {
    "democratic": "d|dem|dems|democrats?|democratic|dfl",
    "republican": "r|rep|gop|republicans?",
    "libertarian": "l|lib|lbt|lbr|libertarian",
    "green": "g|grn|gre|green",
    "": "|np|npa|non|nonpartisan|none|na|nop|wri|wi|writein|voters|yes|no",
}
# The parties that often name another's candidate.
_SECOND_LINES = re.compile(
    "con|cons|conservative|wor|wfp?|workingfamilies|ind|indp|independen(t|ce)|ref|reform|sam|wep"
    "|womensequality|progressive|prog"
)


def role_of(name: str, declared: Declared = ()) -> Role:
    role = _role(name)
    return Role.CHOICE if role is not Role.CHOICE and fold(name) in declared else role


@lru_cache(maxsize=65536)
def _role(name: str) -> Role:
    key = header_key(name)
    if key in _CHOICES or is_write_in(name):
        return Role.CHOICE
    for role, pattern in _FIGURE_PATTERNS.items():
        if pattern.fullmatch(key):
            return role
    if not name or _ALL_VOTES.fullmatch(key):
        return Role.TOTAL
    words = re.findall(r"\w+", name)
    bare = [word for word in words if len(word) < 3 or not is_main_party(word)]
    if 1 < len(bare) < len(words) and (role := _role(" ".join(bare))) is not Role.CHOICE:
        return role  # Such as "Under Votes (DEM)".
    return Role.TOTAL if headers.says_total(name) and "writein" not in key else Role.CHOICE


def is_way_of_voting(name: str) -> bool:
    return bool(_WAY_OF_VOTING.fullmatch(header_key(name)))


def is_percentage(name: str) -> bool:
    return "%" in name or header_key(name).startswith(("percent", "pctof"))


def names_write_in(choice: str) -> bool:
    return bool(_NAMED_WRITE_IN.search(choice))


def is_no_vote(choice: str) -> bool:
    """Beside candidates it counts blanks. Beside "Yes Votes" it is an answer."""
    return header_key(choice) in ("novote", "novotes")


def count_in(cell: str) -> int | None:
    try:
        return parse_count(cell)
    except ValueError:
        return None


def is_withdrawn(cell: str) -> bool:
    return bool(_WITHDRAWN.fullmatch(header_key(cell)))


def is_withheld(cell: str) -> bool:
    """Whether a count is hidden because so few voted that it would give their votes away."""
    return bool(_WITHHELD.fullmatch(cell))


def is_nothing(cell: str) -> bool:
    return bool(_NOTHING.fullmatch(cell))


@lru_cache(maxsize=4096)
def party_key(party: str) -> str:
    """The same for "DEM" and "Democratic Party", and empty for what is no party."""
    key = header_key(party).removesuffix("party")
    return next((name for name, forms in _PARTIES.items() if re.fullmatch(forms, key)), key)


def is_main_party(name: str) -> bool:
    return bool(party_key(name)) and party_key(name) in _PARTIES


def is_known_party(name: str) -> bool:
    return is_main_party(name) or bool(_SECOND_LINES.fullmatch(party_key(name)))


def is_note(heading: str) -> bool:
    return bool(_NOTE.fullmatch(header_key(heading)))


@lru_cache(maxsize=4096)
def split_party(heading: str) -> tuple[str, str]:
    """The choice and the party of a column's heading, which has the party on a line of its own."""
    lines = [line.strip() for line in heading.splitlines() if line.strip()]
    if len(lines) > 1 and re.fullmatch(r"(?i)(qualified|certified) write.?in", lines[-1]):
        lines.pop()
    party = ""
    if len(lines) > 1 and (re.fullmatch(r"\(.*\)", lines[-1]) or is_known_party(lines[-1])):
        party = lines.pop().strip("()")
    return " ".join(lines), party
