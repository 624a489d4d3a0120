"""How large a ledger or an export may be. What is refused in reading is refused in writing."""

from collections.abc import Mapping

from suite_ledger.errors import AuditError

# Far above real use: the log of a whole state is about 30,000 events in 25 MB.
MOST_EVENTS = 5_000_000
MOST_MEMBERS = 100_000
# Of `events.jsonl`, or of one attachment.
LARGEST_PART = 1 << 30
LARGEST_FILE = 4 << 30
# Of all that `init` attaches to one ledger. The rest of the file is kept for the log to grow in.
LARGEST_INPUTS = 2 << 30

# Of an export, beside its attachments.
OWN_MEMBERS = ("events.jsonl", "checkpoint", "log.vkey")


def require_part(what: str, size: int, remedy: str) -> None:
    if size > LARGEST_PART:
        raise AuditError(
            f"{what} would take {size:,} bytes, and no more than {LARGEST_PART:,} can be read "
            f"back. {remedy}"
        )


def require_room_for_inputs(held: Mapping[str, int], new: Mapping[str, int]) -> None:
    """Given the size of each attachment that a ledger holds, and of each that `init` made."""

    def fit(sizes: Mapping[str, int]) -> bool:
        return (
            sum(sizes.values()) <= LARGEST_INPUTS and len(sizes) + len(OWN_MEMBERS) <= MOST_MEMBERS
        )

    if fit(sizes := {**held, **new}):
        return
    remedy = (
        "It keeps the inputs that it was given before, so start a new one with --ledger."
        if fit(new)
        else "Audit fewer contests in one ledger, or use fewer and smaller files of results."
    )
    raise AuditError(
        f"The ledger would hold {sum(sizes.values()):,} bytes of inputs in {len(sizes):,} "
        f"attachments, and has room for {LARGEST_INPUTS:,} in {MOST_MEMBERS - len(OWN_MEMBERS):,}. "
        f"{remedy}"
    )
