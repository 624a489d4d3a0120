"""A contest as one file shows it, and the forms that names take in files."""

import difflib
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache

from suite_ledger.election.names import fold
from suite_ledger.tables.rows import header_key

# Whether the audit needs the votes of the contest that a file calls by this name.
Wanted = Callable[[str], bool]

_VOTE_FOR = re.compile(
    r"\s*[(\uff08]\s*vote\s*for\s*(?:=|up to|not? more than)?\s*(\d{1,3})\s*[)\uff09]\s*$",
    re.IGNORECASE,
)
_WRITE_IN = re.compile(
    r"(un(resolved|assigned|certified|qualified)|scattered|other)?writeins?"
    r"([0-9]*|votes|totals?|un(resolved|assigned))"
)
_NOBODY = re.compile(
    r"(un|non)committed.*|uninstructed.*|undecided|none(of.*)?|others?|scatter(ed|ing)|blanks?"
    r"|(not)?(retain|recall|maintain|repeal)(ed)?|donot.*|there(are|is)nocandidates?.*"
)
_KINDS = (
    "total|number|of|all|others?|misc(ellaneous)?|scatter(ed|ings?|s)?|votes?|candidates?"
    "|(un|not|non)(assigned|certified|qualified|resolved|declared|official|registered|listed)"
)
_POOLED = re.compile(
    rf"({_KINDS})*(writeins?|scatter(ed|ings?|s)?|others?|misc(ellaneous)?)({_KINDS}|\d)*"
    r"|(un|not)assigned|notqualified|personalchoice\d*|irregular(votes)?|fictitiousentry"
)
_YES = {"yes", "for", "yesfor", "approve", "approved", "infavor", "si", "sí"}
_NO = {"no", "against", "noagainst", "reject", "rejected", "disapprove"}


@dataclass(eq=False)
class Listing:
    """A contest in one file, or in one batch, precinct or county of a results file."""

    where: str
    name: str
    choices: list[str] = field(default_factory=list)
    votes_allowed: int | None = None
    ranked: bool = False
    # False where a format shows only the choices that someone marked.
    complete: bool = True
    # True where each card spells the name out, so that one export may have several spellings.
    per_card: bool = False
    # The most votes that a counted ballot had, in a format that does not state the limit.
    most_counted: int = 0
    # Why the contest cannot be audited from this file. It is no obstacle to the others.
    fault: str = ""
    # Choices that may belong to another contest whose name begins with this one's.
    doubtful: list[str] = field(default_factory=list)
    # Rows of results, such as "Undervotes", that are not taken as choices.
    figures: list[str] = field(default_factory=list)
    # The other signs of which contest this is. Each is empty unless the file gives it apart from
    # the name. `party` is that of a primary, and never a candidate's in a general election.
    id: str = ""
    district: str = ""
    party: str = ""
    # The seats to fill, where the file states them apart from the votes allowed.
    seats: int | None = None
    # In results: the ballots that had the contest, and their undervotes and overvotes together.
    ballots: int | None = None
    unused_votes: int | None = None
    # In ranked records: how many ranks there are, as far as the file shows.
    ranks: int = 0
    # False where that is only the last rank that someone marked.
    states_ranks: bool = True


def split_vote_for(name: str) -> tuple[str, int | None]:
    """The contest and the k of "Council (Vote For=k)"."""
    found = _VOTE_FOR.search(name)
    return (name[: found.start()], int(found[1]) or None) if found else (name, None)


@lru_cache(maxsize=4096)
def is_write_in(choice: str) -> bool:
    """Whether this is a line for write-ins, and not a named write-in candidate."""
    return bool(_WRITE_IN.fullmatch(header_key(choice)))


def means_undeclared(choice: str) -> bool:
    """Ranked exports have these names for the write-ins of nobody who is listed."""
    return fold(choice) in ("uwi", "undeclared", "undeclaredwrite-in", "undeclaredwrite-ins")


def is_yes(choice: str) -> bool:
    return _first_word(choice) in _YES


def is_no(choice: str) -> bool:
    return _first_word(choice) in _NO


@lru_cache(maxsize=4096)
def is_candidate(choice: str) -> bool:
    """Whether a choice tells its contest from others, as Yes and Write-in do not."""
    return not (is_write_in(choice) or is_yes(choice) or is_no(choice))


@lru_cache(maxsize=65536)
def is_pooled(choice: str) -> bool:
    """Whether a line gathers votes for nobody in particular, as "Scatter" and "All Others" do."""
    return bool(_POOLED.fullmatch(header_key(choice)))


def people_among(choices: Iterable[str]) -> frozenset[str]:
    """Keys for the choices that tell one contest from another of its title."""
    return frozenset(filter(None, map(_person, choices)))


@lru_cache(maxsize=65536)
def _person(choice: str) -> str:
    key = without_labels(choice) or fold(choice)
    is_nobody = is_pooled(choice) or _NOBODY.fullmatch(key)
    return key if is_candidate(choice) and not is_nobody else ""


def _first_word(choice: str) -> str:
    words = re.findall(r"\w+", choice.casefold().replace("in favor", "infavor"))
    return next((word for word in words if word not in ("bond", "bonds", "levy")), "")


def without_labels(choice: str) -> str:
    """A key for a name with no party before it, no (id) after it and no punctuation."""
    return header_key(re.sub(r"^[A-Z]{3} (?=.*[a-z])|\s*\([0-9]+\)$", "", choice))


@lru_cache(maxsize=65536)
def looks_misspelt(name: str, other: str) -> bool:
    """Whether two names differ only by punctuation, by an (id), or by a slip in one word.

    "Ward 1" and "Ward 2" do not, nor do "Senate - DEM" and "Senate - REP".
    """
    if re.findall(r"[0-9]+", _no_id(name)) != re.findall(r"[0-9]+", _no_id(other)):
        return False
    if header_key(_no_id(name)) == header_key(_no_id(other)):
        return name == _no_id(name) or other == _no_id(other)
    words = [[fold(word) for word in re.findall(r"\w+", _no_id(text))] for text in (name, other)]
    slips = [(a, b) for a, b in zip(*words, strict=False) if a != b]
    if len(words[0]) != len(words[1]) or len(slips) != 1:
        return False
    a, b = slips[0]
    return min(len(a), len(b)) > 3 and difflib.SequenceMatcher(None, a, b).ratio() >= 0.8


def _no_id(name: str) -> str:
    return re.sub(r"\s*\([0-9]+\)$", "", name)
