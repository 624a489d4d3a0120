"""An invitation as a QR code: on a page to print, or in a terminal."""

import io

import segno
from markupsafe import Markup

from suite_ledger.services.serving.invitations import Invitation
from suite_ledger.web.addresses import link
from suite_ledger.web.templating import assets, fill_page


def card_page(audit: str, invitation: Invitation, origin: str, token: str) -> str:
    code = segno.make_qr(link(origin, token), error="m")
    return fill_page(
        "card.html",
        audit=audit,
        invitation=invitation,
        origin=origin,
        link=link(origin, token),
        groups=[token[start : start + 4] for start in range(0, len(token), 4)],
        picture=code.svg_data_uri(scale=8, light="#fff"),
        style=Markup(assets()["card.css"].content.decode()),
    )


def terminal_code(url: str) -> str:
    text = io.StringIO()
    segno.make_qr(url, error="l").terminal(text, compact=True, border=2)
    return text.getvalue()
