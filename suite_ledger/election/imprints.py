"""Imprinted ids: when a board can trust them to lead to every card of a batch, once each."""

import re

from suite_ledger.election.names import fold, harmless

# Whole numbers with no leading zero, between hyphens. Such an id is its own key.
PLAIN = "^[1-9][0-9]*(-[1-9][0-9]*)*$"
# A key this short counts within its batch. A longer one could send a board to another batch.
SHORT = 4
_LOOK_ALIKES = str.maketrans("oil", "011")


def id_key(imprinted: str) -> str:
    """The same for ids that a person could take for one another. Empty if it is no use as an id."""
    text = "-".join(map(fold, imprinted.split()))
    # Other alphabets have letters that cannot be told from these in print.
    # A mark of direction can make one id look like another.
    if not text.isascii() or harmless(imprinted) != imprinted:
        return ""
    runs = re.findall("[0-9]+|[a-z]+", text.translate(_LOOK_ALIKES))
    return "-".join(run.lstrip("0") or "0" for run in runs)
