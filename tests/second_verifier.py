"""verify.html, in a browser with no network, beside `verify_history`."""

import json
import math
import zipfile
from pathlib import Path
from typing import NamedTuple

from suite_ledger import verify_history
from suite_ledger.verifier.assembly import verifier_page

# Playwright's own waiting looks only every half second.
UNTIL_JUDGED = """async () => {
  const end = Date.now() + 3000;
  while (!document.querySelector("#verdict[data-result]") && Date.now() < end)
    await new Promise((wake) => setTimeout(wake, 5));
}"""


class Verdict(NamedTuple):
    ok: bool
    first_bad_event: int | None


class SecondVerifier:
    def __init__(self, browser, folder):
        self.file = folder / "verify.html"
        self.file.write_bytes(verifier_page())
        self.page = browser.new_context(offline=True).new_page()
        self.page.set_default_timeout(120_000)

    def check(self, export, vkey=None, before_dice=None, checkpoints=()):
        page = self.page
        page.goto(self.file.as_uri())
        if vkey:
            key = {"name": "audit.vkey", "mimeType": "text/plain", "buffer": vkey.encode()}
            page.set_input_files("#vkey", key)
        if before_dice:
            page.set_input_files("#before-dice", before_dice)
        if checkpoints:
            page.set_input_files("#checkpoints", checkpoints)
        page.locator("input[type=file]").first.set_input_files(export)
        page.evaluate(UNTIL_JUDGED)
        verdict = page.wait_for_selector("#verdict[data-result]")
        bad = verdict.get_attribute("data-bad-event")
        return Verdict(verdict.get_attribute("data-result") == "passed", int(bad) if bad else None)

    @property
    def says(self):
        return self.page.inner_text("body")

    def verify_in_both(self, path, **given):
        """`verify_history`, once the page has agreed with it. The page takes only exports."""
        found = verify_history(path, **given)
        if Path(path).suffix == ".zip" and given.keys() <= {"vkey", "before_dice", "checkpoints"}:
            assert self.check(path, **given) == (found.ok, found.first_bad_event), self.says
        return found

    def risks_beside_the_logs(self, export):
        """Each assertion's risk at each decision: the page's own, and the one that was logged."""
        ours = json.loads(self.page.get_attribute("#risks", "data-risks"))
        with zipfile.ZipFile(export) as archive:
            events = list(map(json.loads, archive.read("events.jsonl").splitlines()))
        decisions = [event for event in events if event["type"] == "round_decided"]
        assert [each["seq"] for each in ours] == [event["seq"] for event in decisions]
        return [
            (risk, each["risk"] and float(each["risk"]))
            for own, event in zip(ours, decisions, strict=True)
            for verdict in event["data"]["contests"]
            for risk, each in zip(
                own["contests"][verdict["name"]], verdict["assertions"], strict=True
            )
        ]


def agree(ours, logged):
    if None in (ours, logged):
        return ours is logged
    return math.isclose(ours, logged, rel_tol=2e-5, abs_tol=1e-100)
