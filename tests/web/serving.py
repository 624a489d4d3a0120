"""A real server on loopback, and a board that fills in its forms without a browser."""

import ssl
from contextlib import contextmanager
from threading import Thread
from urllib.parse import urljoin

import httpx
import lxml.html

from suite_ledger.services.serving.ledger_office import LedgerOffice
from suite_ledger.services.serving.sheet_office import SheetOffice
from suite_ledger.views.as_json import plain
from suite_ledger.web.addresses import Listening
from suite_ledger.web.board_pages import key_of
from suite_ledger.web.server import Server

NAMES = ["Member 1", "Member 2"]
TRICK = '"><img src=x onerror=alert(1)><script>alert(1)</script>{{7*7}}`'
# Making one for each client would take longer than most tests.
_TLS = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def client(url, token=None, verify=_TLS):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return httpx.Client(base_url=url, headers=headers, verify=verify, trust_env=False, timeout=60)


def body(*readings, by=NAMES, reason=""):
    sent = plain(list(readings))
    for reading in sent:
        found = reading["findings"]
        found |= {name: f.model_dump() for name, f in found.items() if hasattr(f, "votes")}
    return {"by": by, "reason": reason, "readings": sent}


class Served:
    def __init__(self, made, office, url, sheet):
        self.made, self.office, self.url = made, office, url
        self._sheet = ["--sheet", sheet] if sheet else []

    def invite(self, *whom):
        return self.made.json("invite", *whom, *self._sheet)

    def client(self, *whom):
        return client(self.url, self.invite(*whom)["token"] if whom else None)

    def board(self, *whom, names=NAMES):
        return Board(self.url, self.invite(*whom)["token"], names)


@contextmanager
def served(made, sheet=None, **listening):
    office = SheetOffice(sheet) if sheet else LedgerOffice(made.audit())
    server = Server(office, Listening(**{"port": 0} | listening))
    (thread := Thread(target=server.run)).start()
    try:
        yield Served(made, office, server.url, sheet)
    finally:
        server.stop()
        thread.join()


class Page:
    def __init__(self, board, response):
        self.board, self.status, self.url = board, response.status_code, str(response.url)
        self.html = lxml.html.fromstring(response.text)
        self.text = " ".join(self.html.text_content().split())

    def tick(self, *labels, contest=None):
        """By the words beside the oval, within the contest of that name."""
        for label in labels:
            (box,) = self.html.xpath(
                "//fieldset[starts-with(normalize-space(legend), $contest)]//input"
                "[@aria-label = $label or normalize-space(../span/text()[1]) = $label]",
                contest=contest or "",
                label=label,
            )
            if box.type == "radio":
                for other in self.html.xpath("//input[@name = $name]", name=box.name):
                    other.checked = False
            box.checked = True
        return self

    def type(self, **by_name):
        for name, value in by_name.items():
            self.html.xpath("//*[@name = $name]", name=name)[0].value = str(value)
        return self

    def press(self, words):
        (button,) = self.html.xpath("//button[starts-with(normalize-space(), $w)]", w=words)
        own = button.get("form")
        form = self.html.get_element_by_id(own) if own else next(button.iterancestors("form"))
        fields = {}
        for name, value in form.form_values():
            fields.setdefault(name, []).append(value)
        if button.get("name"):
            fields[button.get("name")] = [button.get("value")]
        where = {"data" if form.method == "POST" else "params": fields}
        return self.board.open(urljoin(self.url, form.action), form.method, **where)

    def follow(self, words):
        (link,) = self.html.xpath("//a[starts-with(normalize-space(), $w)]/@href", w=words)
        return self.board.open(link)


class Board:
    def __init__(self, url, token, names=NAMES):
        self.token, self.client = token, client(url)
        self.home = self.client.post("/join", data={"token": token}).headers["location"]
        self.home = self.home.removesuffix("/names")
        if names:
            self.open(f"{self.home}/names", "POST", data={"by": names})

    def open(self, address=None, method="GET", **options):
        response = self.client.request(
            method, address or self.home, follow_redirects=True, **options
        )
        return Page(self, response)

    def address(self, place):
        return f"{self.home}/read/{key_of(place)}"

    def entry(self, place):
        return self.open(self.address(place))
