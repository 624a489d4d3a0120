"""The manual's commands run, and its references are complete."""

import inspect
import re
import shlex
from pathlib import Path

import pytest
from typer.main import get_command

import suite_ledger
from suite_ledger import Audit, verify_history
from suite_ledger.audit.events import EVENT_TYPES
from suite_ledger.cli.main import app
from suite_ledger.services.county import CountySheet
from tests.practice import CHOICES, practice_election
from tests.support import cli, cli_json

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(f"(?s)```{language}\n(.*?)```", page(name))


@pytest.fixture
def practice(tmp_path, monkeypatch):
    made = practice_election(tmp_path / "practice")
    monkeypatch.chdir(made.folder)
    return made


def typed_at_the_prompt(practice, words):
    if "--correct" in words:
        return "a\n\nLooked again.\n"
    tasks = CountySheet(words[-1]).listed if "--sheet" in words else Audit().tasks("North", 1)
    keys = {(choice,): str(n) for n, choice in enumerate(CHOICES, 1)} | {(): "b"}
    return "".join(f"{keys[practice.paper[task.place]['Mayor']]}\n\n" for task in tasks)


def test_the_three_guides_run_as_written(practice):
    Path("counts.json").write_text(blocks("auditors", "json")[0], encoding="utf-8")
    for guide in ("officials", "observers", "auditors"):
        for line in "".join(blocks(guide, "sh")).splitlines():
            program, *words = shlex.split(line)
            assert program == "suite-ledger"
            if words[0] == "record" and words[1].endswith(".csv"):
                practice.fill(words[1])
            cli(*words, typed=typed_at_the_prompt(practice, words) if words[0] == "enter" else None)
    assert Audit().status().round == len(Audit().log(types="ballot_corrected")) == 1
    assert verify_history("restored.db", checkpoints=["cosigned.checkpoint"]).ok
    assert verify_history("count.db").contests[0].state == "counted"


def test_the_python_example_runs(practice, capsys):
    cli("draft", ".")
    exec(blocks("python-api", "python")[0], {})
    assert capsys.readouterr().out.splitlines()[-1].startswith("open ")


def test_the_calculators_example_gives_kalamazoos_published_risk(tmp_path):
    (tmp_path / "case.json").write_text(blocks("statistics", "json")[0], encoding="utf-8")
    assert cli_json("risk", tmp_path / "case.json")["risk"] == pytest.approx(0.0374140, rel=1e-5)


def test_the_command_reference_names_every_command_and_option():
    common, rows = page("cli").split("## Commands")
    for name, command in get_command(app).commands.items():
        usage = common + " ".join(re.findall(rf"(?m)^\| `{name}\b.*?` \|", rows.split("## ")[0]))
        assert f"`{name}" in usage
        options = [o for p in command.params for o in p.opts if o.startswith("--")]
        assert [option for option in options if option not in usage] == []


def test_the_api_reference_gives_every_public_name_with_its_parameters():
    exported = {name: getattr(suite_ledger, name) for name in suite_ledger.__all__}
    methods = {name: each for name, each in vars(Audit).items() if not name.startswith("_")}
    for name, each in (exported | methods).items():
        assert f"`{name}" in page("python-api")
        if inspect.isfunction(each):
            written = re.search(rf"`{name}\((.*?)\)`", page("python-api"))[1]
            parameters = [p for p in inspect.signature(each).parameters if p != "self"]
            assert re.findall(r"(?:^|, )(\w+)", written) == parameters


def test_the_format_page_names_every_event_and_field():
    names = {name for kind in EVENT_TYPES.values() for name in (kind.TYPE, *kind.model_fields)}
    assert {name for name in names if f"`{name}`" not in page("log-format")} == set()


@pytest.mark.parametrize(
    "path", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text("utf-8")):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        if anchor:
            titles = re.findall("(?m)^#+ (.*)", linked.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
