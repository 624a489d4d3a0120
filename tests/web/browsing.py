"""Driving the pages in Chromium. Set SCREENSHOTS to a folder to keep a picture of each screen."""

import os
from functools import cache
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.web.serving import NAMES

AXE = Path(__file__).parents[2] / "node_modules" / "axe-core" / "axe.min.js"
SIZES = {
    "phone": {"viewport": {"width": 375, "height": 740}, "has_touch": True, "is_mobile": True},
    "desktop": {"viewport": {"width": 1280, "height": 800}},
}
expect.set_options(timeout=30_000)


def sizes(usual):
    """The practice audit runs at every size. So does the rest, when pictures are wanted."""
    return list(SIZES) if os.environ.get("SCREENSHOTS") else [usual]


@cache
def axe():
    if not AXE.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("axe-core is missing: run `npm ci`")
    return AXE.read_text("utf-8")


class Tablet:
    """Any script error, breach of the content policy or request elsewhere fails the test."""

    def __init__(self, browser, origin, size, **options):
        self.size, self.faults, self._seen = size, [], set()
        self.context = browser.new_context(**SIZES[size], **options)
        self.page = page = self.context.new_page()
        page.on("pageerror", self.faults.append)
        page.on("dialog", self.faults.append)
        page.on("console", lambda m: "Security Policy" in m.text and self.faults.append(m.text))
        own = origin, "data:", "file:"
        page.on("request", lambda r: r.url.startswith(own) or self.faults.append(r.url))

    def sees(self, heading):
        expect(self.page.get_by_role("heading", level=1)).to_have_text(heading)
        self.page.wait_for_load_state()

    def inspect(self, screen):
        """The first time that a screen comes up: every rule of axe-core, and no sideways scroll."""
        if screen in self._seen:
            return
        self._seen.add(screen)
        self.page.wait_for_load_state()
        if folder := os.environ.get("SCREENSHOTS"):
            self.page.screenshot(path=f"{folder}/{self.size}-{screen}.png", full_page=True)
        self.page.evaluate(axe())
        found = self.page.evaluate("axe.run({resultTypes: ['violations']}).then(r => r.violations)")
        assert [(v["id"], v["nodes"][0]["html"]) for v in found] == [], screen
        width = SIZES[self.size]["viewport"]["width"]
        assert self.page.evaluate("document.documentElement.scrollWidth") <= width, screen

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name).first.click()

    def tick(self, label):
        """By the start of its words."""
        self.page.get_by_label(label).first.check()

    def join(self, url, names=NAMES):
        self.page.goto(url)
        self.sees("Who is on this board?")
        self.inspect("names")
        for number, name in enumerate(names, 1):
            self.page.get_by_label(f"Member {number}").fill(name)
        self.press("Continue")
        self.page.wait_for_url(lambda url: not url.endswith("/names"))

    def is_told(self, text):
        expect(self.page.locator("main")).to_contain_text(text)
        self.page.wait_for_load_state()
