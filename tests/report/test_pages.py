"""The report and the boards' papers, in a real browser."""

import re

import pytest

from suite_ledger import Reading, write_report
from suite_ledger.election.risk_words import risk_text
from tests.scenario import FORMAT_1
from tests.support import THREE_STRATA, election, read_rows

TRICK = '"><img src=x onerror=alert(1)><script>alert(1)</script>{{7*7}}'


@pytest.fixture
def visit(browser):
    """Opens a file, with its own protection off. Anything that it then does is a failure."""
    context, happened = browser.new_context(bypass_csp=True, offline=True), []

    def open_page(path, width=1100):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("request", lambda r: r.url == path.as_uri() or happened.append(r.url))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, happened.append)
        page.goto(path.as_uri())
        assert page.locator("script, img, iframe, object, form").count() == 0
        return page

    yield open_page
    context.close()
    assert happened == []


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    """An audit in which every name is a trick."""
    ballots = {(("=cmd|'/c calc'!A1",),): 80, ((f"</td>{TRICK}",),): 15, ((),): 5}
    kinds = ("comparison", "batch")
    strata = {f"{kind}{TRICK}": (kind, {f"@{kind}{TRICK}": ballots}) for kind in kinds}
    made = election(tmp_path_factory.mktemp("hostile"), strata, [{"name": TRICK}], name=TRICK)
    audit = made.begin(dict.fromkeys(strata, 12))
    audit.write_sheet(made.folder / "papers.html")
    lost = Reading(audit.tasks()[0].place, {TRICK: "not found"})
    made.read_all(audit, by=TRICK)
    audit.record([lost], TRICK, reason=f"+{TRICK}")
    audit.decide()
    write_report(made.ledger, made.folder / "report.html", tables=made.folder / "tables")
    return made.folder


@pytest.mark.parametrize("name", ["report.html", "papers.html"])
def test_hostile_names_stay_text(visit, hostile, name):
    page = visit(hostile / name)
    assert TRICK in page.title() and f"</td>{TRICK}" in page.inner_text("body")


def test_the_tables_hold_no_formula(hostile):
    tables = {path.stem: read_rows(path) for path in (hostile / "tables").iterdir()}
    assert tables["corrections"][0]["reason"] == f"'+{TRICK}"
    cells = [cell for rows in tables.values() for row in rows for cell in row.values()]
    assert not [cell for cell in cells if re.match(r"[=+@]|-\D", cell)]


def test_two_strata_get_the_outcome_first_and_a_curve_whose_peak_is_the_risk(visit, tmp_path):
    made = election(tmp_path)
    risk = made.finish_round(made.begin({"records": 30, "polled": 60})).contests[0].risk
    write_report(made.ledger, tmp_path / "report.html", tables=tmp_path)
    page = visit(tmp_path / "report.html")
    assert page.inner_text("main").split("\n\n")[:2] == ["Mayor", "Confirmed: Alder won."]
    assert page.get_by_role("img", name="P-value").get_by_text(f"maximum {risk_text(risk)}").count()
    chart = page.locator("svg").nth(1)
    heights = [
        float(p.split(",")[1]) for p in chart.locator("polyline").get_attribute("points").split()
    ]
    floor, limit, peak = (
        float(chart.locator(part).last.get_attribute(key))
        for part, key in (("line.axis", "y1"), ("line.limit", "y1"), ("circle", "cy"))
    )
    assert min(heights) == peak
    assert (floor - peak) / (floor - limit) == pytest.approx(risk / 0.05, abs=0.005)
    quotas = [
        float(row["overstatement in votes"]) for row in read_rows(tmp_path / "allocations.csv")
    ]
    assert sum(quotas) == pytest.approx(300, abs=0.2)
    assert made.audit().checkpoint().strip() in page.inner_text("main")


# Words of ordinary length that are drawn on two lines, other than after a hyphen.
SPLIT_WORDS = """() => {
  const split = [], walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    if (walker.currentNode.parentElement.closest("pre, code, svg, thead")) continue;
    for (const word of walker.currentNode.data.matchAll(/[A-Za-z]{2,14}|[0-9][0-9,.]{1,12}%?/g)) {
      const range = new Range();
      range.setStart(walker.currentNode, word.index);
      range.setEnd(walker.currentNode, word.index + word[0].length);
      if (new Set([...range.getClientRects()].map((box) => box.top)).size > 1) split.push(word[0]);
    }
  }
  return split;
}"""


@pytest.mark.parametrize("width", [340, 700, 1100])
def test_an_eventful_report_fits_the_screen_and_names_its_parts(visit, tmp_path, width):
    write_report(FORMAT_1 / "product.zip", tmp_path / "report.html")
    page = visit(tmp_path / "report.html", width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("table").count() == page.locator("table > caption").count() > 10
    assert page.locator("svg:not([aria-label]), th:not([scope])").count() == 0
    assert page.evaluate(SPLIT_WORDS) == []
    text = page.inner_text("main")
    for part in ("Counted in full by hand: Yes won", "The worst case", "Found in the next box."):
        assert part in text


def test_the_report_lists_the_evidence_once_it_is_decided(visit, tmp_path):
    made = election(tmp_path, THREE_STRATA)
    audit = made.begin({"records": 6, "polled": 20, "batches": 2})
    tasks = audit.tasks()
    card = next(t for t in tasks if t.place[0] == "records" and made.paper[t.place]["Mayor"])
    recorded = made.paper[card.place]["Mayor"][0]
    made.paper[card.place]["Mayor"] = ()
    audit.record([Reading(card.place, {"Mayor": ()}, "A faint mark.")], "Board 2")
    made.read_all(audit)
    write_report(made.ledger, tmp_path / "open.html", tables=tmp_path)
    shown = {(row["machine record"], row["paper"]) for row in read_rows(tmp_path / "sample.csv")}
    assert shown == {("", "not decided yet")}

    audit.decide()
    write_report(made.ledger, tmp_path / "report.html", tables=tmp_path)
    rows = {(r["stratum"], r["ballot or batch"]): r for r in read_rows(tmp_path / "sample.csv")}
    assert rows.keys() == {(task.place.stratum, task.place.label) for task in tasks}
    said = [
        rows["records", card.place.label][k]
        for k in ("machine record", "paper", "comment", "read by")
    ]
    assert said == [recorded, "blank", "A faint mark.", "Board 2"]
    polled = [made.paper[t.place]["Mayor"] for t in tasks if t.place.stratum == "polled"]
    tallies = {
        row["choice"]: int(row["in the sample"]) for row in read_rows(tmp_path / "polling.csv")
    }
    assert tallies["Alder"] == polled.count(("Alder",)) and sum(tallies.values()) == 20
    page = visit(tmp_path / "report.html")
    examined = sum(1 if task.place.position else 25 for task in tasks)
    assert page.locator(".figures dd").all_inner_texts() == [f"{examined} of 1,500", "1", "1"]
    assert page.locator("#sample tbody").count() == len(tasks)
    assert page.get_by_text("Comment: A faint mark.").count() == 1
    assert not page.get_by_text("Signature", exact=True).last.is_visible()
    page.emulate_media(media="print")
    assert page.get_by_text("Signature", exact=True).last.is_visible()


def test_an_overturned_outcome_does_not_look_confirmed(visit, tmp_path):
    made = election(tmp_path)
    audit = made.begin()
    for votes in made.paper.values():
        votes["Mayor"] = ("Birch",)
    audit.order_hand_count("Mayor")
    assert made.finish_round(audit).contests[0].overturned
    assert "OVERTURNED" in made.cli("verify").stdout.splitlines()[1]
    write_report(made.ledger, tmp_path / "report.html")
    page = visit(tmp_path / "report.html")
    assert page.inner_text(".outcome .headline") == "Overturned by a full hand count: Birch won."
    assert page.locator(".settled").count() == 0 and page.locator(".overturned").count() == 1
    birch = page.locator("#discrepancies tbody tr", has_text="Birch")
    assert birch.locator("td").last.inner_text() == f"{len(made.paper):,}"


def test_a_confirmation_whose_bound_the_paper_contradicts_is_not_plain_green(visit, tmp_path):
    write_report(FORMAT_1.with_name("format-2") / "styles.zip", tmp_path / "report.html")
    page = visit(tmp_path / "report.html")
    assert page.locator(".outcome.settled strong").all_inner_texts() == ["State", "City"]
    assert "said to lack it" in page.locator(".outcome", has_text="Ward").inner_text()


def test_a_report_can_be_made_at_every_stage(tmp_path):
    made = election(tmp_path, THREE_STRATA)
    audit = made.audit()
    for step in (lambda: audit.init(made.settings), lambda: audit.seed("1"), audit.draw):
        step()
        (page,) = write_report(made.ledger, tmp_path / "report.html")
        assert "Not confirmed yet" in page.read_text(encoding="utf-8")


def test_the_papers_list_each_ballot_in_natural_order_with_a_slip_and_a_tally(visit, tmp_path):
    made = election(tmp_path)
    audit = made.begin({"polled": 40})
    page = visit(*audit.write_sheet(tmp_path / "papers.html"))
    rows = page.locator(".part table").first.locator("tbody > tr").all_inner_texts()
    listed = [tuple(map(int, row.split("\t")[3:5])) for row in rows]
    drawn = [(int(e.data["batch"]), e.data["position"]) for e in audit.log(types="ballot_drawn")]
    assert listed == sorted(drawn)
    assert page.locator(".slip").count() == page.locator(".ballot").count() == 40


@pytest.mark.parametrize(
    ("risk", "text"),
    [
        (1, "100%"),
        (0.05, "5%"),
        (0.0500001, "5.01%"),
        (0.000123, "0.0123%"),
        (1e-9, "under 0.0001%"),
    ],
)
def test_a_risk_in_words_is_never_rounded_down(risk, text):
    assert risk_text(risk) == text
