"""The browser that is on the PATH. Without one, its tests are skipped, or in CI they fail."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright


def installed():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)


def launched():
    if not (found := installed()):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)
