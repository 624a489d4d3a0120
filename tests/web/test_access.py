"""Who reaches what: every route with no token, another board's and a revoked one."""

import re
import time
import zipfile
from io import BytesIO

import pytest

from suite_ledger import Reading, verify_history
from suite_ledger.services.serving.invitations import Invitations
from suite_ledger.web import board_api, board_pages, joining, watching
from suite_ledger.web.access import MOST_FAILURES
from suite_ledger.web.board_pages import key_of
from suite_ledger.web.guard import LARGEST_BODY
from tests.web.elections import three_strata
from tests.web.serving import NAMES, Board, body, client

PUBLIC = {"/", "/api/status", "/checkpoint", "/audit.zip", "/verify.html", "/join"}
ROUTES = sorted(
    (route.path, method)
    for module in (board_api, board_pages, joining, watching)
    for route in module.router.routes
    for method in route.methods
)


@pytest.fixture
def begun(tmp_path, serve):
    made, audit = three_strata(tmp_path)
    return made, audit, serve(made)


def test_each_route_with_no_token_another_boards_and_a_revoked_one(begun):
    made, audit, site = begun
    own, official = site.invite("North", "--board", 1), site.invite("--official")
    others = [site.invite("North", "--board", 2)["token"], site.invite("South")["token"]]
    task = audit.tasks("North", 1)[0]
    entry = Board(site.url, own["token"]).entry(task.place).tick(*made.paper[task.place]["Mayor"])
    form = {"by": NAMES, **dict(entry.html.forms[0].form_values())}
    (names,) = [
        c.value for c in Board(site.url, own["token"]).client.cookies.jar if c.name != "token"
    ]
    web = client(site.url)

    def ask(path, method, token, invitation=None):
        owner = invitation or (official if "official" in path else own)
        address = path.format(invitation_id=owner["id"], key=key_of(task.place))
        headers = {"Authorization": f"Bearer {token}", "Cookie": f"token={token}; names={names}"}
        sent = {"json": body(made.reading(task))} if "api" in path else {"data": form}
        options = sent if method == "POST" else {"params": form}
        return web.request(method, address, headers=headers if token else {}, **options)

    private = [(path, method) for path, method in ROUTES if path not in PUBLIC]
    assert len(private) == 12
    before = audit.checkpoint()
    for path, method in private:
        assert ask(path, method, None).status_code == 401, path
        for token in others:
            answer = ask(path, method, token)
            if path in ("/api/tasks", "/api/contests"):
                assert answer.status_code == 200 and task.imprinted_id + '"' not in answer.text
            else:
                assert answer.status_code == 403, path
        stranger = own if "official" in path else official
        assert ask(path, method, stranger["token"]).status_code == 403, path
        if "{key}" in path:  # Under the other board's own pages, too.
            other = site.invite("North", "--board", 2)
            assert ask(path, method, other["token"], other).status_code == 403, path
    assert audit.checkpoint() == before
    tokens = {path: (official if "official" in path else own)["token"] for path, _ in private}
    assert {ask(*each, tokens[each[0]]).status_code for each in private} <= {200, 303}

    audit.record([Reading(task.place, {"Mayor": "absent"})], NAMES, reason="To be changed back")
    before = audit.checkpoint()
    site.invite("North", "--board", 1, "--revoke")
    site.invite("--official", "--revoke")
    assert {ask(*each, tokens[each[0]]).status_code for each in private} == {401}
    assert web.post("/join", data={"token": own["token"]}).status_code == 401
    assert audit.checkpoint() == before
    assert client(site.url, others[0]).get("/api/tasks").status_code == 200
    for path in (*PUBLIC, "/openapi.json", "/static/forms.js"):
        assert {ask(path, "GET", t).status_code for t in (None, others[0], own["token"])} == {200}


def test_a_token_expires_is_for_one_audit_and_is_kept_only_as_a_hash(begun):
    made, _, site = begun
    lasting, brief = site.invite("South"), site.invite("South", "--hours", 1e-5)
    assert lasting["url"] == f"{site.url}/join#{lasting['token']}"
    foreign, _ = Invitations(made.ledger).issue("suite-ledger/another/1", "South", None)
    time.sleep(0.04)
    tokens = lasting["token"], brief["token"], foreign
    assert [client(site.url, t).get("/api/tasks").status_code for t in tokens] == [200, 401, 403]
    assert [each["id"] for each in site.invite("--list")["invitations"]] == [lasting["id"]]
    for path in made.folder.rglob("*"):
        held = path.name.encode() + (path.read_bytes() if path.is_file() else b"")
        assert lasting["token"].encode() not in held


def test_wrong_tokens_are_limited_and_lock_nobody_out(begun):
    *_, site = begun
    wrong = client(site.url, "wrong")
    answers = [wrong.get("/api/tasks") for _ in range(MOST_FAILURES + 1)]
    assert [each.status_code for each in answers] == [401] * MOST_FAILURES + [429]
    assert answers[-1].headers["retry-after"] == "60"
    assert wrong.post("/join", data={"token": "wrong"}).status_code == 429
    assert site.client("South").get("/api/tasks").status_code == 200


def test_host_origin_size_and_headers(begun):
    made, audit, site = begun
    api, port = site.client("South"), site.url.rpartition(":")[2]
    sent = body(made.reading(audit.tasks("South")[0]))
    for headers, status in [
        ({"Host": f"elsewhere.invalid:{port}"}, 400),
        ({"Host": "127.0.0.1:1"}, 400),
        ({"Origin": "https://elsewhere.invalid"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ]:
        assert api.post("/api/readings", json=sent, headers=headers).status_code == status
        assert api.get("/checkpoint", headers=headers).status_code == status
    for large in (b" " * (LARGEST_BODY + 1), iter([b" " * LARGEST_BODY, b" "])):
        assert api.post("/api/readings", content=large).status_code == 413
    assert not audit.log(types="ballot_interpreted")
    own = {"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}
    assert api.post("/api/readings", json=sent, headers=own).status_code == 200
    for path in ("/", "/join", "/missing", "/docs", "/static/..%2Fguard.py"):
        answer = api.get(path)
        assert answer.status_code == (200 if path in PUBLIC else 404)
        policy = answer.headers["content-security-policy"]
        assert "default-src 'none'" in policy and "unsafe" not in policy
    cookie = api.post("/join", data={"token": site.invite("South")["url"]}).headers["set-cookie"]
    assert re.search("HttpOnly;.*Path=/board/[0-9a-f]{12}; SameSite=strict", cookie)


def test_no_route_gives_a_record_of_an_open_round(tmp_path, serve):
    """Ballots that the machine read differently get the same form."""
    made, audit = three_strata(tmp_path)
    site = serve(made)
    board, tasks = site.board("North"), audit.tasks("North")
    assert len({made.paper[task.place]["Mayor"] for task in tasks}) > 1
    forms = {board.entry(t.place).html.find_class("paper")[0].text_content() for t in tasks}
    assert len(forms) == 1 and not any(
        board.entry(t.place).html.xpath("//*[@checked]") for t in tasks
    )
    made.read_all(audit)
    total = len(audit.tasks(done=True))
    assert f"Of the {total} ballots and counts on their lists" in site.client().get("/").text
    assert f"the boards have saved {total}." in site.client().get("/").text
    for _ in ("open", "decided"):
        audit.export(tmp_path / "public.zip")
        exported = site.client().get("/audit.zip").content
        assert exported == (tmp_path / "public.zip").read_bytes()
        assert site.client().get("/api/status").json() == made.json("status")
        assert site.client().get("/checkpoint").text == audit.checkpoint()
        log = zipfile.ZipFile(BytesIO(exported)).read("events.jsonl")
        assert (b"record_revealed" in log) == (not audit.status().round_open)
        if audit.status().round_open:
            audit.decide()
    assert verify_history(tmp_path / "public.zip", vkey=audit.vkey()).ok
    assert "add up to the declared totals, which this page" in site.client().get("/").text
