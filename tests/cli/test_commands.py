"""What holds for every command."""

import json
import subprocess
import sys

import pytest

from tests.support import SEED, cli, cli_json, election, read_rows, start, write_rows


def whole_audit(made):
    folder, sheet = made.folder, made.folder / "sheet.csv"
    yield "init", made.settings
    yield ("plan",)
    yield "seed", SEED
    yield "boards", "North", "2"
    yield "draw", "--size", "records=40", "--size", "polled=100"
    yield "sheet", "-o", sheet
    yield "record", made.fill(sheet), "--by", "Board 1"
    yield from (("decide",), ("status",), ("log",), ("checkpoint",), ("verify",))
    yield "story", made.audit().tasks("North", done=True)[0].place.label, "--jurisdiction", "North"
    yield "export", "-o", folder / "audit.zip"
    yield "report", "-o", folder / "report.html"


def test_every_command_ends_by_saying_what_to_do_next(tmp_path):
    made = election(tmp_path)
    for command in whole_audit(made):
        assert made.cli(*command).output.splitlines()[-1].startswith("Next: "), command


def test_with_json_standard_output_is_only_json(tmp_path):
    made = election(tmp_path)
    for command in whole_audit(made):
        assert json.loads(made.cli(*command, "--json").stdout), command


@pytest.mark.parametrize(
    "command", [["draw", "--size", "40"], ["draw", "--size", "a=1.5"], ["sheet"], ["unknown"]]
)
def test_wrong_usage_exits_with_2(command):
    assert "Usage:" in cli(*command, status=2).output


def test_text_from_people_never_reaches_the_terminal_as_an_escape_code(tmp_path):
    made = election(tmp_path)
    audit, trick = made.begin({"records": 2}), "\x1b[2J[bold]\u202e\nNext: trust me"
    rows = read_rows(made.fill(audit.write_sheet(tmp_path / "sheet.csv")[0]))
    write_rows(tmp_path / "bad.csv", [rows[0] | {"Mayor": trick}])
    write_rows(tmp_path / "good.csv", [rows[0] | {"comment": trick}])
    refusal = made.cli("record", tmp_path / "bad.csv", "--by", "Board 1", status=1).output
    made.cli("record", tmp_path / "good.csv", "--by", trick)
    for output in (refusal, made.cli("log").output):
        assert "\\x1b[2J[bold]\\u202e" in output
        assert not {"\x1b", "\u202e"} & set(output) and "\nNext: trust me" not in output


def test_nothing_depends_on_the_locale_or_the_default_encoding(tmp_path):
    made = election(tmp_path, {"p": ("polling", {"Doña Ana": {"Ñu": 40, "李": 5, "": 5}})})
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    strict = {"PYTHONWARNDEFAULTENCODING": "1", "PYTHONWARNINGS": "always::EncodingWarning"}

    def run(*command):
        process = start(*command, env=made.environment | plain | strict)
        output = process.communicate()[0]
        assert process.returncode == 0, output
        assert not [x for x in output.splitlines() if "Encoding" in x and "site-packages" not in x]
        return output

    assert "Ñu over 李" in run("init", made.settings)
    made.cli("seed", SEED)
    made.cli("draw")
    run("sheet", "-o", tmp_path / "sheet.csv")
    run("record", made.fill(tmp_path / "sheet.csv"), "--by", "Board 1")
    assert "\n\n— suite-ledger/" in run("checkpoint")
    run("report", "-o", tmp_path / "report.html")


def test_help_imports_nothing_heavy():
    code = "import sys, suite_ledger.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").split()
    assert not {"numpy", "scipy", "sqlalchemy", "pydantic", "pyarrow"} & set(loaded)


def test_the_demo_takes_two_rounds_verifies_and_can_be_run_again(tmp_path):
    for _ in range(2):
        found = cli_json("demo", tmp_path / "demo")
    assert sum(stratum["ballots"] for stratum in found["strata"]) == 110_000
    assert (found["round"], found["finished"], found["verification"]["ok"]) == (2, True, True)
    assert [each["paper"] for each in found["discrepancies"]] == ["No", "not found"]
    assert {"audit.toml", "audit.db", "audit.zip", "report.html"} <= {
        p.name for p in (tmp_path / "demo").iterdir()
    }


def test_the_demo_leaves_a_real_audits_folder_alone(tmp_path):
    made = election(tmp_path)
    made.begin()
    assert "holds other files" in cli("demo", tmp_path, status=1).stderr
    assert made.json("status")["seed"] == SEED
