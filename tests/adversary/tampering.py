"""Files that hide a wrong outcome with few misread cards, or none. Each gives a list of strata."""

from dataclasses import replace
from itertools import groupby

from tests.adversary.elections import Card, cast, stratum

YES, NO = ("Yes",), ("No",)
MISMATCH = {"allow_mismatch": True}


def _tied(**options):
    """Ten batches of ten, read rightly. The odd positions are for Yes, and the even for No."""
    return stratum("comparison", cast({"Yes": 1, "No": 1}) * 50, **options)


def dropped_records(first_number, aggregated=False):
    """Most records for No are left out, or a few of them are shown only as a sum."""
    tied = _tied(first_number=first_number, jurisdiction_settings=MISMATCH)
    kept = [r for r in tied.records if r.vote == YES or r.number == first_number + 1]
    return [replace(tied, records=tuple(kept), aggregated=(NO,) * 10 * aggregated)]


def records_with_no_paper():
    tied = _tied(jurisdiction_settings=MISMATCH)
    extra = [replace(r, number=r.number + 10) for r in tied.records if r.vote == YES]
    return [replace(tied, records=(*tied.records, *extra))]


def borrowed_ids(disguise):
    """Each record for No becomes one for Yes, with the id of the Yes card before it, disguised."""
    tied = _tied()
    pairs = zip(tied.records[::2], tied.records[1::2], strict=True)
    forged = (
        (yes, replace(no, vote=YES, imprinted_id=disguise(yes.imprinted_id))) for yes, no in pairs
    )
    return [replace(tied, records=tuple(record for pair in forged for record in pair))]


def ids_beside_positions():
    """Each Yes card is reached twice: by a record with no id, and by the id on the next record."""
    (forged,) = borrowed_ids(str)
    records = (replace(r, imprinted_id="") if r.number % 2 else r for r in forged.records)
    return [replace(forged, records=tuple(records))]


def ids_in_another_order():
    """Every card has its own id, so boards can go by them; the positions would mislead."""
    honest = stratum("comparison", cast({"Yes": 5, "No > Yes": 2, "No": 3}) * 10, first_number=501)
    return [replace(honest, paper={name: cards[::-1] for name, cards in honest.paper.items()})]


def sessions_of_many_cards(cards):
    """All the cards of a session have the id of its first, which is for Yes."""
    tied, records = _tied(export="json"), []
    for _, session in groupby(tied.records, lambda r: (r.batch, (r.number - 1) // cards)):
        records += [next(session)] * cards
    return [replace(tied, records=tuple(records))]


def votes_beyond_the_manifest(shown_in, kind="comparison", **jurisdiction_settings):
    """A box that the manifest lacks has 58 cards for No. With one misread, the paper is tied."""
    listed = stratum(kind, cast({"Yes": 79, "No > Yes": 1, "No": 20}))
    box = [Card(NO, NO, "") for _ in range(58)]
    return [
        replace(
            listed,
            paper=listed.paper | {"unlisted": box},
            jurisdiction_settings=jurisdiction_settings,
            **{shown_in: (NO,) * len(box)},
        )
    ]


def pending_ballots(kind):
    """38 ballots are still to be tabulated, all for No. With one misread, that is a tie."""
    return [stratum(kind, cast({"Yes": 69, "No > Yes": 1, "No": 30}), pending=(NO,) * 38)]


def overfull_batch():
    """No audit can find cards that nothing shows. These are in a batch that is always drawn."""
    box = stratum("batch", cast({"Yes": 5, "No": 5}))
    extra = [Card(NO, (), "") for _ in range(60)]
    mail = stratum("comparison", cast({"Yes": 80, "No": 20}))
    return [mail, replace(box, paper={"1": box.paper["1"] + extra})]
