"""Boards, the official and the public in a real browser, with axe-core on every screen."""

import re

import pytest
from playwright.sync_api import expect

from suite_ledger import Reading, Tally, verify_history
from suite_ledger.ledger.source import read_history
from suite_ledger.services.journal import entries_of
from tests.practice import CHOICES, practice_election
from tests.support import SEED, cli, election
from tests.web import elections
from tests.web.browsing import Tablet, sizes
from tests.web.serving import NAMES, TRICK

# The first round is too small to confirm, and the second is just enough.
ROUNDS = ({"comparison": 3, "polling": 2}, {"comparison": 14, "polling": 6})


@pytest.fixture
def tablet(browser):
    opened = []

    def open_one(site, size="desktop", **options):
        opened.append(Tablet(browser, site.url, size, **options))
        return opened[-1]

    yield open_one
    for each in opened:
        each.context.close()
        assert each.faults == []


def logged(made, kinds=("ballot_interpreted", "ballot_corrected")):
    return [e.data for e in entries_of(read_history(made.ledger)) if e.type in kinds]


def by_touch(board, task, vote):
    board.tick(vote[0] if vote else "Blank")
    board.inspect("ballot")
    board.press("Review")
    board.sees(f"Ballot No. {task.number}: is this right?")
    board.inspect("review")
    board.press("Yes, save it")


def by_keyboard(board, task, vote):
    board.page.keyboard.press(str(CHOICES.index(vote[0]) + 1) if vote else "b")
    board.page.keyboard.press("Enter")
    board.sees(f"Ballot No. {task.number}: is this right?")
    board.page.wait_for_timeout(350)  # Any sooner, it is taken for a doubled key.
    board.page.keyboard.press("Enter")


def without_repeats(made, audit, tasks):
    """The first ballot with each vote. The rest are recorded beside the server: pages are slow."""
    firsts = {}
    for task in tasks:
        firsts.setdefault(made.paper[task.place]["Mayor"], task)
    audit.record([made.reading(task) for task in tasks if task not in firsts.values()], NAMES)
    return list(firsts.values())


def join_by_keyboard(board, url):
    board.page.goto(url)
    board.sees("Who is on this board?")
    expect(board.page.get_by_label("Member 1")).to_be_focused()
    for name in NAMES:
        board.page.keyboard.press("Control+a")
        board.page.keyboard.type(name)
        board.page.keyboard.press("Tab")
    board.page.keyboard.press("Enter")


@pytest.mark.parametrize(
    ("size", "enter"), [("phone", by_touch), ("desktop", by_touch), ("desktop", by_keyboard)]
)
def test_the_practice_audit_runs_through_two_rounds(tmp_path, serve, tablet, size, enter):
    made = practice_election(tmp_path / "practice")
    cli("draft", made.folder, "-o", made.settings)
    made.cli("init", made.settings)
    made.cli("seed", SEED)
    site, audit, touch = serve(made), made.audit(), enter is by_touch
    board, links = tablet(site, size), {n: site.invite(n)["url"] for n in ("North", "South")}
    watched = {"official": site.invite("--official")["url"], "public": site.url}
    states = []
    for number, draws in enumerate(ROUNDS, 1):
        made.cli("draw", *(f"--size={name}={n}" for name, n in draws.items()))
        for county, url in links.items():
            (Tablet.join if touch else join_by_keyboard)(board, url)
            board.sees(f"Your list, round {number}")
            if touch:
                board.inspect(f"list-{number}")
            own = audit.tasks(county)
            if number > 1:
                own = without_repeats(made, audit, own)
            board.press("Start with", "link") if touch else board.page.keyboard.press("Enter")
            for task in own:
                board.sees(f"Ballot No. {task.number}")
                enter(board, task, made.paper[task.place]["Mayor"])
                board.is_told(f"Ballot No. {task.number} is saved")
                if touch:
                    board.inspect("after-saving")
            board.is_told("Everything on your list is saved")
            if touch:
                board.inspect("list-done")
        states.append(made.json("decide")["contests"][0]["state"])
    assert states == ["open", "confirmed"] and verify_history(made.ledger).ok
    events = audit.log(types="ballot_interpreted")
    assert {event.by for event in events} == {tuple(NAMES)}
    assert {e.place: e.votes for e in logged(made)} == {
        task.place: made.paper[task.place] for task in audit.tasks(done=True)
    }
    for name, url in watched.items() if touch else ():
        board.page.goto(url)
        expect(board.page.locator("body")).to_contain_text("The audit is finished")
        board.inspect(name)


@pytest.mark.parametrize("size", sizes("phone"))
def test_mishaps_corrections_and_counts(tmp_path, serve, tablet, size):
    made, audit = elections.two_contests(tmp_path)
    board, (first, second, *_) = tablet(site := serve(made), size), audit.tasks("North")
    board.join(site.invite("North")["url"])
    board.press("Start with", "link")
    board.tick("We cannot agree")
    board.press("Review")
    board.is_told("Council: mark what the paper shows, or choose Blank.")
    board.inspect("ballot-incomplete")
    council = board.page.get_by_role("group", name="Council")
    for label in ("Blank", "Elm", "Fir", "Gum"):
        council.get_by_label(label).check()
    board.page.reload()
    expect(council.get_by_label("Gum")).to_be_checked()
    board.press("Review")
    board.is_told("Overvote (too many marks)")
    board.page.get_by_label("Comment").fill("A faint mark")
    board.inspect("review-disputed")
    board.press("Yes, save it")
    board.sees("Ballot No. 2")
    board.press("Ballot not found")
    board.is_told("Look once more")
    board.inspect("review-not-found")
    board.press("Yes, save it")
    board.sees("Ballot No. 3")
    board.press("Your list", "link")
    board.press("No. 1 ", "link")
    board.sees("Ballot No. 1 is saved")
    board.is_told("Saved by Member 1, Member 2. Comment: A faint mark")
    board.page.get_by_text("only some contests").click()
    board.inspect("saved")
    board.press("Correct it", "link")
    board.tick("Birch")
    board.press("Review")
    board.page.get_by_label("Reason for the correction").fill("We agreed")
    board.inspect("review-correction")
    board.press("Save the correction")
    board.is_told("Ballot No. 1 is saved")
    assert [(e.place, e.votes, e.comment) for e in logged(made)] == [
        (first.place, {"Mayor": "no consensus", "Council": "overvote"}, "A faint mark"),
        (second.place, {"Mayor": "not found", "Council": "not found"}, ""),
        (first.place, {"Mayor": ("Birch",)}, ""),
    ]
    assert logged(made)[-1].reason == "We agreed"

    board.join(site.invite("East")["url"])
    board.press("Start with", "link")
    counts = {"Ballots found": 25, "Alder": 20, "Birch": 4, "Elm": 18, "Fir": 20, "Gum": 5}
    for label, count in counts.items():
        board.page.get_by_label(label).fill(str(count))
    for box in board.page.get_by_label(re.compile("We cannot agree|Write-in")).all():
        box.fill("0")
    board.inspect("count")
    board.press("Review")
    board.sees("Count No. 1: is this right?")
    board.inspect("review-count")
    board.press("Yes, save it")
    board.is_told("Count No. 1 is saved")
    (count,) = logged(made, "batch_counted")
    assert count.tallies == {
        "Mayor": Tally(ballots_found=25, no_consensus=0, votes={"Alder": 20, "Birch": 4}),
        "Council": Tally(ballots_found=25, no_consensus=0, votes={"Elm": 18, "Fir": 20, "Gum": 5}),
    }


@pytest.mark.parametrize("size", sizes("desktop"))
def test_rankings_are_entered_with_their_skips_and_overvotes(tmp_path, serve, tablet, size):
    made, audit = elections.ranked(tmp_path)
    board = tablet(site := serve(made), size)
    board.join(site.invite("North")["url"])
    board.press("Start with", "link")
    board.sees("Ballot No. 1")
    if size == "desktop":
        for key in ("1", "4", "Backspace", "-", "2"):
            board.page.keyboard.press(key)
    else:
        board.tick("Alder, 1st")
        board.tick("Birch, 3rd")
    board.tick("Cedar, 3rd")
    board.inspect("ranking")
    board.press("The paper has more ranks")
    expect(board.page.get_by_role("columnheader")).to_have_count(1 + 3 + 5)
    board.tick("Alder, 7th")
    board.press("Review")
    board.sees("Ballot No. 1: is this right?")
    board.is_told("the 2nd rank is empty; the 3rd rank is overvoted")
    board.is_told("Alder is ranked again, 7th")
    board.inspect("review-ranking")
    board.press("Yes, save it")
    board.is_told("Ballot No. 1 is saved")
    assert logged(made)[0].votes == {"Mayor": ("Alder", "-", "Birch|Cedar", *"---", "Alder")}

    audit.order_hand_count("Mayor")
    board.press("Your list", "link")
    board.press("Count every ballot", "link")
    for number, (ranks, ballots) in enumerate([(("Alder", "Birch"), 60), (("Cedar",), 30)], 1):
        pile = board.page.get_by_role("group", name=f"Pile {number}")
        for rank, choice in enumerate(ranks):
            pile.get_by_role("combobox").nth(rank).select_option(label=choice)
        pile.get_by_role("textbox").fill(str(ballots))
    for label, count in {"Ballots found": 100, "Blank": 4, "We cannot agree": 1}.items():
        board.page.get_by_label(label).fill(str(count))
    board.press("Review")
    board.is_told("come to 95, but 100 were found")
    board.inspect("count-rankings")
    board.press("More piles")
    pile = board.page.get_by_role("group", name="Pile 7")
    pile.get_by_role("combobox").nth(1).select_option(label="Birch")
    pile.get_by_role("textbox").fill("5")
    board.page.reload()
    expect(pile.get_by_role("textbox")).to_have_value("5")
    # The draft is kept even if the page that is asked for has fewer piles.
    board.page.goto(board.page.url.partition("#")[0])
    expect(pile.get_by_role("textbox")).to_have_value("5")
    board.press("Review")
    board.press("Yes, save it")
    board.is_told("is saved")
    votes = {"Alder > Birch": 60, "Cedar": 30, "- > Birch": 5}
    assert logged(made, "hand_count_recorded")[0].tallies["Mayor"].votes == votes
    board.page.goto(site.url)
    board.inspect("public-ranked")


def test_a_dropped_connection_the_back_button_and_a_double_tap(tmp_path, serve, tablet):
    made, audit = elections.three_strata(tmp_path)
    board, tasks = tablet(site := serve(made), "phone"), audit.tasks("South")
    page = board.page
    board.join(site.invite("South")["url"])
    board.press("Start with", "link")
    board.tick("Alder")
    board.press("Review")
    board.press("Change")
    board.tick("Birch")
    page.reload()
    expect(page.get_by_label("Birch")).to_be_checked()

    board.context.set_offline(True)
    board.press("Review")
    board.is_told("No connection")
    board.inspect("offline")
    board.context.set_offline(False)
    board.sees("Ballot No. 1: is this right?")
    page.go_back()
    expect(page.get_by_label("Birch")).to_be_checked()
    board.press("Review")

    # The server logs it, and its answer is lost.
    page.route("**/save", lambda route: (route.fetch(), route.abort()), times=1)
    board.press("Yes, save it")
    board.is_told("not confirmed as saved")
    board.is_told("Ballot No. 1 is saved")
    page.go_back()
    board.sees("Ballot No. 1 is saved")
    page.go_forward()

    board.sees("Ballot No. 2")
    board.tick("Alder")
    board.press("Review")
    board.sees("Ballot No. 2: is this right?")
    page.get_by_role("button", name="Yes, save it").dblclick()
    board.is_told("Ballot No. 2 is saved")
    assert page.locator(":checked").count() == 0

    # With the clock stopped, a second Enter or tap comes just as the review does.
    page.clock.set_fixed_time(1000)
    board.tick("Cedar")
    page.keyboard.press("Enter")
    board.sees("Ballot No. 3: is this right?")
    page.keyboard.press("Enter")
    board.is_told("Check it against the paper")
    box = page.get_by_role("button", name="Yes, save it").bounding_box()
    earlier = {"at": 1000_000 - 200, "x": box["x"] + 20, "y": box["y"] + 20, "page": 0}
    page.evaluate("tap => sessionStorage.setItem('tap', JSON.stringify(tap))", earlier)
    page.touchscreen.tap(earlier["x"], earlier["y"])
    assert page.locator("[aria-busy]").count() == 0
    assert [(e.place, e.votes["Mayor"]) for e in logged(made)] == [
        (tasks[0].place, ("Birch",)),
        (tasks[1].place, ("Alder",)),
    ]

    # Nor does a second Enter send the next entry empty. A later one does, and the keys still work.
    page.clock.set_fixed_time(1001)
    page.get_by_role("button", name="Yes, save it").press("Enter")
    board.sees("Ballot No. 4")
    page.keyboard.press("Enter")
    assert page.locator("[aria-busy], [role=alert]").count() == 0
    page.clock.set_fixed_time(1002)
    page.keyboard.press("Enter")
    board.is_told("mark what the paper shows, or choose Blank")
    page.keyboard.press("2")
    expect(page.get_by_label("Birch")).to_be_checked()


def test_names_with_markup_stay_text(tmp_path, serve, tablet):
    ballots = {((f"</td>{TRICK}",),): 80, (("Wolfeschlegelsteinhausen" * 2,),): 20}
    strata = {f"s{TRICK}": ("comparison", {f"c{TRICK}": ballots})}
    made = election(tmp_path, strata, [{"name": TRICK}], name=TRICK)
    audit = made.begin(dict.fromkeys(strata, 1))
    # With the content policy off, markup that got through would run.
    board = tablet(site := serve(made), "phone", bypass_csp=True)

    def shows_it_as_text():
        expect(board.page.locator("body")).to_contain_text(TRICK)
        assert board.page.locator("body script, img:not([alt])").count() == 0
        assert board.page.evaluate("document.documentElement.scrollWidth") == 375

    board.join(site.invite(f"c{TRICK}", "-o", tmp_path / "card.html")["url"], [TRICK])
    shows_it_as_text()
    board.press("Start with", "link")
    board.tick(f"</td>{TRICK}")
    shows_it_as_text()
    board.press("Review")
    board.page.get_by_label("Comment").fill(TRICK)
    shows_it_as_text()
    board.press("Yes, save it")
    board.is_told("is saved")
    shows_it_as_text()
    (event,) = audit.log(types="ballot_interpreted")
    assert (event.by, event.data["comment"]) == ((TRICK,), TRICK)
    audit.record([Reading(logged(made)[0].place, {TRICK: "not found"})], TRICK, reason=TRICK)
    audit.decide()
    for url in (site.invite("--official")["url"], site.url, (tmp_path / "card.html").as_uri()):
        board.page.goto(url)
        shows_it_as_text()


@pytest.mark.parametrize("size", sizes("phone"))
def test_the_official_watches_and_a_link_ends(tmp_path, serve, tablet, size):
    made, audit = elections.three_strata(tmp_path)
    official, board = tablet(site := serve(made), size), tablet(site, size)
    invited = site.invite("North", "--board", 1, "-o", tmp_path / "card.html")
    board.page.goto((tmp_path / "card.html").as_uri())
    board.inspect("card")
    code = board.page.locator(".code").inner_text()
    board.page.goto(f"{site.url}/join")
    board.page.get_by_label("Code").fill(code[:-1])
    board.press("Join")
    board.is_told("mistyped, has expired or was revoked")
    board.inspect("join")
    board.page.get_by_label("Code").fill(code.upper())
    board.press("Join")
    board.sees("Who is on this board?")

    official.page.clock.install()
    official.page.goto(site.invite("--official")["url"])
    official.sees("Round 1 is open")
    own = audit.tasks("North", 1)
    row = official.page.get_by_role("row", name="Board 1")
    expect(row).to_contain_text(f"0 of {len(own)}")
    audit.record([made.reading(own[0])], "Member 1")
    official.page.clock.run_for(5000)
    expect(row).to_contain_text(f"1 of {len(own)}")
    expect(official.page.get_by_role("row", name="Board 2")).to_contain_text("Has no link")
    official.inspect("official-open")

    board.join(invited["url"])
    board.press("Go on with", "link")
    board.tick("Alder")
    board.press("Review")
    board.sees(re.compile("is this right"))
    site.invite("North", "--board", 1, "--revoke")
    board.press("Yes, save it")
    board.sees("This was not saved")
    board.inspect("revoked")
    assert len(logged(made)) == 1
