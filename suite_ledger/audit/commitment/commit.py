"""Turn the input files' contents into an event and its attachments, and check such an event."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from suite_ledger.audit.commitment import layouts, style_lists
from suite_ledger.audit.commitment.proofs import SaltedRecords, load_records
from suite_ledger.audit.commitment.ranked_totals import RankedTotals, RecordsCheck
from suite_ledger.audit.committed import Election, Manifest, add_votes
from suite_ledger.audit.events import (
    Commitment,
    CommittedFile,
    InputsCommitted,
    Jurisdiction,
    Stratum,
)
from suite_ledger.election import styles
from suite_ledger.election.claims import Claims
from suite_ledger.election.inputs import InputFile, Inputs, JurisdictionInputs, StratumInputs
from suite_ledger.election.rankings import Rankings
from suite_ledger.errors import AuditError
from suite_ledger.ledger import capacity
from suite_ledger.ledger.history import digest

# Keeps an attachment, and gives its SHA-256.
Attach = Callable[[bytes], str]
# Gives a fresh secret, to salt one jurisdiction's records.
Secret = Callable[[], str]

_DIVIDE = "Divide it into several jurisdictions in audit.toml, or audit fewer contests."


def commit(
    inputs: Inputs,
    secret: Secret,
    attach: Attach,
    progress: Callable[[float], None] | None = None,
    runoffs: Mapping[str, Claims] | None = None,
) -> InputsCommitted:
    """`progress` is told the share of the jurisdictions' batches that has been committed.

    `runoffs` has the assertions chosen for each instant runoff.
    """
    ranked = RankedTotals(inputs, runoffs or {})
    batches = sum(len(each.batches) for stratum in inputs.strata for each in stratum.jurisdictions)
    finished = 0

    def committed(stratum: StratumInputs, given: JurisdictionInputs) -> Jurisdiction:
        nonlocal finished
        jurisdiction = _jurisdiction(given, stratum.sampling == "style", ranked, secret(), attach)
        finished += len(given.batches)
        if progress:
            progress(finished / batches)
        return jurisdiction

    return InputsCommitted(
        name=inputs.name,
        method=inputs.method,
        signers=inputs.signers,
        contests=inputs.contests,
        strata=tuple(
            _stratum(inputs, s, ranked, (committed(s, j) for j in s.jurisdictions))
            for s in inputs.strata
        ),
        files=_files(inputs.files, None, attach),
        warnings=inputs.warnings,
        runoffs=dict(runoffs or {}),
    )


def _stratum(
    inputs: Inputs,
    stratum: StratumInputs,
    ranked: RankedTotals,
    jurisdictions: Iterable[Jurisdiction],
) -> Stratum:
    return Stratum(
        name=stratum.name,
        kind=stratum.kind,
        test=stratum.test,
        gamma=repr(float(stratum.gamma)),
        totals={
            contest.name: add_votes(each.totals[contest.name] for each in stratum.jurisdictions)
            for contest in inputs.contests
            if stratum.name in contest.strata
        },
        jurisdictions=tuple(jurisdictions),
        sampling=stratum.sampling,
        trust_styles=stratum.trust_styles,
        ranked=ranked.of_stratum(stratum),
    )


def _jurisdiction(
    given: JurisdictionInputs, by_style: bool, ranked: RankedTotals, secret: str, attach: Attach
) -> Jurisdiction:
    totals = tuple({name: dict(votes) for name, votes in b.items()} for b in given.batch_totals)
    manifest = Manifest(batches=given.batches, totals=totals, sides=ranked.of_batches(given))
    listed = manifest.model_dump_json().encode()
    capacity.require_part(f"{given.name}: its manifest", len(listed), _DIVIDE)
    salted = commitment = None
    if given.records:
        salted = SaltedRecords(given.records.columns, given.records.imprinted_ids, secret, by_style)
        attachment = attach(_packed(given.name, salted))
        commitment = Commitment(root=salted.root(), attachment=attachment)
    found = styles.styles_of(given.records) if by_style and given.records else None
    return Jurisdiction(
        name=given.name,
        ballots=sum(batch.ballots for batch in given.batches),
        manifest=attach(listed),
        records=commitment,
        files=_files(given.files, salted, attach),
        unplaced=dict(given.unplaced),
        pending=given.pending,
        styles=attach(_packed_styles(given.name, found)) if found else None,
        listed={name: cards for name, cards in found.listed.items() if cards} if found else {},
        cards=dict(given.cards),
    )


def _packed_styles(name: str, found: "styles.Styles") -> bytes:
    try:
        return style_lists.pack(found)
    except AuditError as error:
        raise AuditError(f"{name}: its styles {error}. {_DIVIDE}") from None


def _packed(name: str, records: SaltedRecords) -> bytes:
    try:
        packed = layouts.pack(records, records.secret)
    except AuditError as error:
        raise AuditError(f"{name}: its records {error}. {_DIVIDE}") from None
    capacity.require_part(f"{name}: its records", len(packed), _DIVIDE)
    return packed


def _files(
    files: Iterable[InputFile], salted: SaltedRecords | None, attach: Attach
) -> tuple[CommittedFile, ...]:
    def hash_of(file: InputFile) -> str:
        if file.role == "cvrs":
            # Records that are only added up have no secret to salt with.
            return salted.file_hash(file.sha256) if salted else file.sha256
        if file.content is None:
            raise AuditError(f"{file.name} cannot be committed as {file.role}. Check audit.toml.")
        capacity.require_part(file.name, len(file.content), "Export it in parts.")
        return attach(file.content)

    return tuple(CommittedFile(role=f.role, name=f.name, sha256=hash_of(f)) for f in files)


def unknown_files(
    election: Election, digests: Mapping[str, str], records: bool = True
) -> list[str]:
    """The names of the files, given by SHA-256, that are not among those committed."""
    left = dict(digests)
    jurisdictions = election.jurisdictions.values()
    for file in [*election.inputs.files, *(file for each in jurisdictions for file in each.files)]:
        left.pop(file.sha256, None)
    for jurisdiction in jurisdictions:
        if left and records and jurisdiction.records:
            salted, own = (
                load_records(election, jurisdiction),
                {f.sha256 for f in jurisdiction.files},
            )
            left = {
                plain: name for plain, name in left.items() if salted.file_hash(plain) not in own
            }
    return list(left.values())


def gives_committed(election: Election, inputs: Inputs, records: bool) -> bool:
    """Whether the original files, read again, give the committed inputs.

    Without the `records` there are no salts, and the records are compared by their totals alone.
    """
    secrets = (
        load_records(election, each).secret if records and each.records else "0" * 64
        for each in election.jurisdictions.values()
    )
    if election.format == 1:
        inputs = _as_format_1(election, inputs, records)
    if any(c.ranked and c != election.contests.get(c.name) for c in inputs.contests):
        return False
    # Any sufficient assertions will do, so the logged ones are scored and none are searched for.
    runoffs = {
        c.name: election.inputs.runoffs[c.name] for c in inputs.contests if c.ranked == "irv"
    }
    again = commit(inputs, lambda: next(secrets, "0" * 64), digest, runoffs=runoffs)
    unchecked = {"files": True, "records": {"attachment"} if records else True}
    skip: Any = {"warnings": True, "strata": {"__all__": {"jurisdictions": {"__all__": unchecked}}}}
    return again.model_dump(exclude=skip) == election.inputs.model_dump(exclude=skip)


def _as_format_1(election: Election, inputs: Inputs, records: bool) -> Inputs:
    """Without what that format has no field for, and with the ids that it did not withhold."""

    def as_then(stratum: str, given: JurisdictionInputs) -> JurisdictionInputs:
        committed, read = election.jurisdictions.get((stratum, given.name)), given.records
        if records and read and committed and committed.records:
            old = load_records(election, committed).imprinted_ids
            ids = [was and (new or was) for new, was in zip(read.imprinted_ids, old, strict=False)]
            read = replace(read, imprinted_ids=ids) if len(old) == len(read.imprinted_ids) else read
        return replace(given, records=read, unplaced={})

    contests = (contest.model_copy(update={"write_ins": None}) for contest in inputs.contests)
    strata = (
        replace(s, jurisdictions=tuple(as_then(s.name, each) for each in s.jurisdictions))
        for s in inputs.strata
    )
    return replace(inputs, contests=tuple(contests), strata=tuple(strata))


def check_records(election: Election) -> None:
    """With the full set: the records are those committed, and add up to the declared totals."""
    ranked = RecordsCheck(election)
    for stratum in election.inputs.strata:
        if stratum.kind != "comparison":
            continue
        contests = election.contests_in(stratum.name)
        parts = []
        rankings: dict[str, list[Rankings]] = {c.name: [] for c in contests if c.ranked}
        for jurisdiction in stratum.jurisdictions:
            records = load_records(election, jurisdiction)
            if records.ballots and not records.could_be_of(contests):
                raise AuditError(f"{jurisdiction.name} has a record that no ballot could give")
            if not jurisdiction.records or records.root() != jurisdiction.records.root:
                raise AuditError(f"{jurisdiction.name}'s records do not give the committed root")
            if stratum.by_style and not styles.are_those_of(
                election.deck(stratum.name).piles[jurisdiction.name].styles, records
            ):
                raise AuditError(f"{jurisdiction.name}'s records do not have the committed styles")
            if records.ballots:
                parts.append({c.name: records.totals(c) for c in contests if not c.ranked})
                for name, found in rankings.items():
                    found.append(records.rankings(election.contests[name]))
        for contest in contests:
            if contest.ranked:
                ranked.require(stratum.name, contest, rankings[contest.name])
            elif add_votes(part[contest.name] for part in parts) != stratum.totals[contest.name]:
                raise AuditError(
                    f'the records of stratum "{stratum.name}" do not add up to the declared '
                    f'totals of "{contest.name}"'
                )


def what_is(inputs: InputsCommitted, attachment: str) -> str:
    """An attachment in words; empty if these inputs do not name it."""
    places = [place for stratum in inputs.strata for place in stratum.jurisdictions]
    files = (*inputs.files, *(file for place in places for file in place.files))
    words = {file.sha256: f"the copy of {file.name}" for file in files}
    for place in places:
        words[place.manifest] = f"the list of {place.name}'s batches"
        words[place.styles or ""] = f"the list of {place.name}'s styles"
        words[place.records.attachment if place.records else ""] = f"{place.name}'s records"
    return words.get(attachment, "")
