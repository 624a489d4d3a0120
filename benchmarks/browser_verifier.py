"""verify.html beside `verify`, on a whole state: python -m benchmarks.browser_verifier [EXPORT]

With no export, it first runs the audit of `benchmarks.state`.
"""

import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.state import State
from benchmarks.timing import PROGRAM, compile_bytecode, print_table, run, seconds
from tests.chromium import installed
from tests.second_verifier import SecondVerifier

MOST_RATIO, REPEATS = 3, 3
# Counts the different states of the progress bar that the page shows.
WATCH = """window.seen = new Set();
setInterval(() => window.seen.add(document.querySelector("progress")?.value), 50);"""


def measure(export: Path, folder: Path) -> None:
    ours = min(run(PROGRAM, "verify", export).seconds for _ in range(REPEATS))
    with sync_playwright() as playwright:
        second = SecondVerifier(playwright.chromium.launch(executable_path=installed()), folder)
        second.page.add_init_script(WATCH)

        def check() -> None:
            if not second.check(export).ok:
                sys.exit(second.says)

        theirs = min(seconds(check) for _ in range(REPEATS))
        shown = second.page.evaluate("window.seen.size")
    met = "yes" if theirs <= MOST_RATIO * ours else "no"
    print_table(
        ("`verify` (s)", "verify.html (s)", "Ratio", "Target", "Met", "Steps of progress shown"),
        [(f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.2f}", MOST_RATIO, met, shown)],
    )


if __name__ == "__main__":
    compile_bytecode()
    with tempfile.TemporaryDirectory() as temporary:
        made = Path(temporary)
        if not sys.argv[1:]:
            audit = State(made / "state", 1, unread=0).audit
            audit.decide()
            audit.export(made / "audit.zip")
        measure(Path(sys.argv[1]) if sys.argv[1:] else made / "audit.zip", made)
