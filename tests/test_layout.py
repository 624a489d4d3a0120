"""The layout that docs/architecture.md describes."""

import ast
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from tests.scenario import FORMAT_1

ROOT = Path(__file__).parents[1]
SOURCES = [*(ROOT / "suite_ledger").rglob("*.py"), *(ROOT / "cli").glob("*.py")]
SLOW = {"numpy", "scipy", "pyarrow", "jinja2", "alembic", "structlog", "xlsxwriter", "fastapi"}


def test_imports_stand_at_the_top_of_their_files():
    inside = [
        f"{path.name}:{node.lineno}"
        for path in SOURCES
        for function in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(function, ast.FunctionDef)
        for node in ast.walk(function)
        if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    assert inside == []


def test_no_two_modules_of_the_package_share_a_name():
    names = Counter(path.stem for path in SOURCES if path.parent.name != "cli")
    assert [name for name, times in names.items() if times > 1] == ["__init__"]


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {*SLOW, "sqlalchemy", "pydantic", "cryptography"}),
        (["status", FORMAT_1 / "fisher.db"], SLOW),
    ],
)
def test_quick_commands_start_without_slow_libraries(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "suite_ledger", *arguments]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    imported = {line.rpartition("|")[2].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in imported and imported & unwanted == set()
