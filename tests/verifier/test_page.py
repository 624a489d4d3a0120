"""verify.html as an observer meets it: from a file, with no network."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from suite_ledger.verifier.assembly import verifier_page
from tests.forging import members_of, write_zip
from tests.support import SEED, election
from tests.web.browsing import SIZES, axe

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format-2"
FINISHED, UNFINISHED = FIXTURES / "runoff.zip", FIXTURES / "eventful.zip"


@pytest.fixture
def opened(browser, tmp_path):
    """Opens the page. Any script error, breach of its policy or request fails the test."""
    file = tmp_path / "verify.html"
    file.write_bytes(verifier_page())
    faults, contexts = [], []

    def is_local(request):
        return request.url == file.as_uri() or request.url.startswith(("blob:", "data:"))

    def open_page(size="desktop", script=None, **options):
        contexts.append(browser.new_context(offline=True, **SIZES[size], **options))
        contexts[-1].on("request", lambda request: is_local(request) or faults.append(request))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda m: "Security Policy" in m.text and faults.append(m.text))
        if script:
            page.add_init_script(script)
        page.goto(file.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


def give(page, file, field="#export"):
    page.set_input_files(field, file)
    return result(page)


def result(page):
    return page.wait_for_selector("#verdict[data-result]").get_attribute("data-result")


def named(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def test_the_verdict_comes_first_and_an_unfinished_audit_is_called_so(opened):
    page = opened("phone")
    assert give(page, UNFINISHED) == "passed"
    heading = page.locator("h2").first
    expect(heading).to_contain_text("holds together, but the audit is not finished")
    expect(heading).to_be_in_viewport()
    expect(page.locator("#verdict")).to_be_focused()
    expect(page.locator("#contests li").first).to_contain_text("Risk 0.0437%, limit 0.0001%")


def test_outcomes_are_confirmed_only_with_the_key_and_the_checkpoint(opened, tmp_path):
    made = election(tmp_path / "election")
    made.cli("init", made.settings)
    made.cli("checkpoint", "-o", tmp_path / "early", "--save-vkey", tmp_path / "audit.vkey")
    audit = made.audit()
    audit.seed(SEED)
    audit.draw({"records": 80, "polled": 200})
    made.finish_round(audit)
    assert audit.status().finished
    made.cli("export", "-o", tmp_path / "audit.zip")
    page = opened()
    heading = page.locator("#verdict h2")
    assert give(page, tmp_path / "audit.zip") == "passed"
    expect(heading).to_contain_text("not fully proved")
    assert give(page, tmp_path / "audit.vkey", "#vkey") == "passed"
    expect(heading).to_contain_text("not fully proved")
    assert give(page, tmp_path / "early", "#before-dice") == "passed"
    expect(heading).to_contain_text("confirms the audited outcomes if the voting system's records")
    expect(page.locator("#verdict")).to_contain_text("Alder won")
    page.fill("#dice", "0123x")
    expect(heading).to_contain_text("your dice were not compared")
    page.fill("#dice", "")
    page.get_by_role("button", name="Remove this checkpoint").click()
    expect(heading).to_contain_text("not fully proved")
    assert give(page, tmp_path / "early", "#checkpoints") == "passed"
    expect(page.locator("#verdict")).to_contain_text("move it to")


def test_a_file_that_does_not_fit_is_named(opened):
    own, other = members_of(FINISHED), members_of(UNFINISHED)
    page = opened()
    page.set_input_files("#vkey", FINISHED)
    expect(page.locator("#vkey-answer")).to_contain_text("a zip, not a key")
    give(page, FINISHED)
    page.set_input_files("#vkey", [])
    for box, content, words in [
        ("#vkey", own["checkpoint"], "is the wrong kind: it is a checkpoint, not a key"),
        ("#before-dice", own["log.vkey"], "is the wrong kind: it is a key, not a checkpoint"),
        ("#vkey", other["log.vkey"], "is of another audit"),
        ("#checkpoints", other["checkpoint"], "is of another audit"),
        ("#before-dice", own["checkpoint"], "already has the dice"),
    ]:
        assert give(page, named("mine", content), box) == "failed"
        expect(page.locator("#verdict h2")).to_contain_text(f'"mine" {words}')
        page.set_input_files(box, [])


def test_a_drop_says_what_it_left_out(opened, tmp_path):
    page = opened()
    files = [str(each) for each in (tmp_path, FINISHED, UNFINISHED)]
    browser = page.context.new_cdp_session(page)
    for step in ("dragEnter", "dragOver", "drop"):
        data = {"items": [], "files": files, "dragOperationsMask": 1}
        browser.send("Input.dispatchDragEvent", {"type": step, "x": 5, "y": 5, "data": data})
    assert result(page) == "passed"
    expect(page.locator("#dropped")).to_contain_text('Not checked: "eventful.zip"')
    expect(page.locator("#dropped")).to_contain_text("cannot read a folder")


def test_paper_beyond_a_bound_is_never_plain_green(opened):
    page = opened()
    assert give(page, FIXTURES / "styles.zip") == "passed"
    expect(page.locator("#verdict .alarm").first).to_contain_text("may be too low")
    expect(page.locator("#verdict")).to_have_class("caution")


def test_another_audits_key_takes_the_pass_away(opened):
    page = opened()
    assert give(page, FINISHED) == "passed"
    assert give(page, named("audit.vkey", members_of(UNFINISHED)["log.vkey"]), "#vkey") == "failed"
    expect(page.locator("#contests")).to_be_hidden()


def test_wrong_dice_fail_but_the_first_digits_of_the_right_ones_do_not(opened):
    page = opened()
    assert give(page, UNFINISHED) == "passed"
    for typed, answer, verdict in [
        ("01234 56", "7 of 20 digits so far", "passed"),
        ("01234 57", "digit 7 is 6 in the record, and you typed 7", "failed"),
        ("01234-56789, 01234 56789", "All 20 digits match", "passed"),
        (SEED + "0", "only 20 digits", "failed"),
    ]:
        page.fill("#dice", typed)
        expect(page.locator("#dice-answer")).to_contain_text(answer)
        assert result(page) == verdict


def test_a_ballot_is_looked_up_with_its_correction(opened):
    page = opened()
    assert give(page, UNFINISHED) == "passed"
    page.select_option("#jurisdiction", "North")
    page.fill("#ballot", "1 01 4")
    expect(page.locator("#ballots h3")).to_have_text("North, tabulator 1, batch 1, ballot 4")
    for words in ("Read by", "Corrected by", "Reason: Found in the next box."):
        expect(page.locator("#ballots")).to_contain_text(words)
    page.fill("#ballot", "1-1-4000")
    expect(page.locator("#matches")).to_contain_text("Nothing in this export")


def test_markup_in_names_is_shown_as_text(opened, tmp_path):
    name = "<img src=x onerror=alert(1)><b>Mayor</b>"
    made = election(tmp_path / "election", contests=({"name": name},), name=name)
    made.cli("init", made.settings)
    made.cli("export", "-o", tmp_path / "audit.zip")
    page = opened()
    assert give(page, named("\u202epiz.zip", (tmp_path / "audit.zip").read_bytes())) == "passed"
    expect(page.locator("#verdict")).to_contain_text(name)
    expect(page.locator("#contests")).to_contain_text(name)
    assert page.locator("img, b").count() == 0
    assert "\u202e" not in page.text_content("main")


def test_a_file_that_is_no_export_fails(opened, tmp_path):
    page = opened()
    for file in (named("notes.txt", b"Hello"), write_zip(tmp_path / "other.zip", {"a": b""})):
        assert give(page, file) == "failed"
        expect(page.locator("#verdict h2")).to_contain_text("could not be checked")


def test_dropped_files_go_to_their_places(opened):
    page = opened()
    page.evaluate(
        """names => {
            const dataTransfer = new DataTransfer();
            for (const name of names) dataTransfer.items.add(new File(["?"], name));
            document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
        }""",
        ["1.checkpoint", "before-dice.checkpoint", "audit.vkey", "2.checkpoint", "audit.zip"],
    )
    assert result(page) == "failed"
    held = "inputs => inputs.map(input => [...input.files].map(file => file.name).join())"
    assert page.eval_on_selector_all("input[type=file]", held) == [
        "audit.zip",
        "audit.vkey",
        "before-dice.checkpoint",
        "1.checkpoint,2.checkpoint",
    ]


@pytest.mark.parametrize(
    "script",
    ["delete window.Worker", "Blob.prototype.text = () => Promise.reject(new Error('gone'))"],
)
def test_a_browser_that_cannot_check_never_passes(opened, script):
    page = opened(script=script)
    page.set_input_files("#vkey", named("audit.vkey", members_of(FINISHED)["log.vkey"]))
    assert give(page, FINISHED) == "failed"
    expect(page.locator("#verdict h2")).to_contain_text("could not be checked")


def test_without_javascript_the_page_says_so(opened):
    page = opened(java_script_enabled=False)
    assert "JavaScript is off" in page.inner_text("main")
    assert page.get_attribute("#verdict", "data-result") == "failed"


@pytest.mark.parametrize("size", SIZES)
def test_every_state_is_accessible_and_fits_the_screen(opened, size):
    page = opened(size)
    page.evaluate(axe())

    def inspect():
        found = page.evaluate("axe.run({resultTypes: ['violations']}).then(r => r.violations)")
        assert [(each["id"], each["nodes"][0]["html"]) for each in found] == []
        width = page.evaluate("document.documentElement.scrollWidth")
        assert width <= SIZES[size]["viewport"]["width"]

    inspect()
    give(page, named("notes.txt", b"Hello"))
    inspect()
    assert give(page, UNFINISHED) == "passed"
    page.select_option("#jurisdiction", "North")
    inspect()
    page.fill("#dice", "9")
    inspect()
