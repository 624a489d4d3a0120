"""`serve`, `invite` and `demo --serve` as people run them."""

import ipaddress
import json
import re
import shlex
import signal
import socket
import ssl
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from suite_ledger import Audit, verify_history
from suite_ledger.ledger.keys import save_key
from tests.practice import practice_election
from tests.support import cli, start
from tests.web.elections import three_strata
from tests.web.serving import Board, body, client

DOCS = Path(__file__).parents[2] / "docs"


@contextmanager
def running(*arguments, **options):
    with start(*arguments, "--port", 0, "--json", **options) as process:
        try:
            lines = []
            while (line := process.stdout.readline()) not in ("}\n", ""):
                lines.append(line)
            yield process, json.loads("".join([*lines, line]))
        finally:
            process.kill()


def test_a_killed_server_loses_nothing_and_leaves_nothing(tmp_path):
    made, audit = three_strata(tmp_path)
    (temporary := tmp_path / "temporary").mkdir()
    environment = made.environment | {"TMPDIR": str(temporary), "SUITE_LEDGER_LOG": "text"}
    with running("serve", env=environment) as (process, said):
        invited = made.json("invite", "South")
        assert invited["url"].startswith(said["url"]) and said["url"].startswith(
            "http://127.0.0.1:"
        )
        api = client(said["url"], invited["token"])
        assert api.get("/api/status").json()["round"] == 1 and any(temporary.iterdir())
        readings = list(map(made.reading, audit.tasks("South")))
        assert api.post("/api/readings", json=body(*readings)).json()["new"] == len(readings)
        process.kill()
        # The pipe closes only once the process that made the status has ended too.
        assert invited["token"] not in process.stdout.read()
    assert audit.tasks("South") == [] and verify_history(made.ledger).ok
    assert not any(temporary.iterdir())


def test_a_newcomer_is_a_board_in_one_command(tmp_path):
    with running("demo", tmp_path / "demo", "--serve") as (process, said):
        page = Board(said["url"], said["board_url"]).open().follow("Start with")
        while "Everything on your list is saved" not in page.text:
            marked = page.html.xpath("//*[@aria-label='marked']/../text()")
            page.tick("".join(marked).strip() or "Blank")
            page = page.press("Review").press("Yes, save it")
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 0 and process.stdout.read() == ""
    status = Audit(tmp_path / "demo" / "audit.db", tmp_path / "demo" / "demo-key.pem").decide()
    assert status.discrepancies == () and status.finished


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return three_strata(tmp_path_factory.mktemp("election"))[0]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("serve --host 0.0.0.0", "Give --cert"),
        ("serve --host 192.0.2.1", "Give --cert"),
        ("serve --behind-proxy", "Give --url"),
        ("serve --behind-proxy --url http://audit.invalid", "unencrypted"),
        ("serve --behind-proxy --url https://audit.invalid/path", "not a server's address"),
        ("serve --url https://audit.invalid", "only then"),
        ("serve --port 0 --cert missing.crt", "cannot be used"),
        ("serve --port 0 --key missing.pem", "cannot read the private key"),
        ("serve --port 0 --ledger missing.db", "There is no ledger"),
        ("invite Nort", 'Did you mean "North"'),
        ("invite North --board 3", "has boards 1 to 2"),
        ("invite South --board 1", "suite-ledger boards"),
        ("invite South --hours 0", "more than 0"),
        ("invite South --hours nan", "more than 0"),
        ("invite South -o card.pdf", ".html"),
        ("invite East --revoke", "No such link"),
    ],
)
def test_refusals(made, command, words):
    assert words in made.cli(*command.split(), status=1).stderr
    assert made.json("invite", "--list") == {"invitations": []}


def test_a_port_in_use_is_refused(made, serve):
    port = serve(made).url.rpartition(":")[2]
    assert "choose another with --port" in made.cli("serve", "--port", port, status=1).stderr


def test_with_a_certificate_or_behind_a_proxy(tmp_path, serve):
    made, _ = three_strata(tmp_path)
    key, name = Ed25519PrivateKey.generate(), x509.Name.from_rfc4514_string("CN=Audit room")
    save_key(key, tmp_path / "room.pem")
    now, day = datetime.now(UTC), timedelta(days=1)
    own = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    certificate = builder.add_extension(own, critical=False).sign(key, None)
    (path := tmp_path / "room.crt").write_bytes(
        certificate.public_bytes(serialization.Encoding.PEM)
    )
    site = serve(made, certificate=path, certificate_key=tmp_path / "room.pem")
    invited = site.invite("South")
    assert invited["url"].startswith("https://127.0.0.1:")
    secure = client(site.url, verify=ssl.create_default_context(cafile=path))
    assert "Secure" in secure.post("/join", data=invited).headers["set-cookie"]

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    proxied = serve(made, port=port, behind_proxy=True, url="https://audit.invalid")
    assert proxied.invite("South")["url"].startswith("https://audit.invalid/join#")
    # This client plays the proxy.
    headers = {"Host": "audit.invalid", "Origin": "https://audit.invalid"}
    joined = client(f"http://127.0.0.1:{port}").post("/join", data=invited, headers=headers)
    assert joined.headers["location"].startswith("/board/")
    assert "Secure" in joined.headers["set-cookie"]


def test_the_manuals_commands_and_request_work(tmp_path, monkeypatch, serve):
    made, manual = (
        practice_election(tmp_path / "practice"),
        (DOCS / "serving.md").read_text("utf-8"),
    )
    monkeypatch.chdir(made.folder)
    cli("draft", ".")
    made.begin({"comparison": 21, "polling": 8}, "31415926535897932384")
    for line in re.search("(?s)```sh\n(.*?)```", manual)[1].splitlines():
        made.cli(*shlex.split(line)[1:])
    assert [each["jurisdiction"] for each in made.json("invite", "--list")["invitations"]] == [
        "South"
    ]
    request = re.search("(?s)```json\n(.*?)```", manual)[1]
    assert serve(made).client("North").post("/api/readings", content=request).json()["new"] == 1
