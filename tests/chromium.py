"""The browser that is on the PATH. Without one, its tests are skipped, or in CI they fail."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright


def launched():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)
