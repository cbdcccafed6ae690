"""The manual is true, and covers what is public."""

import re
import shlex
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import gridgraph
from gridgraph.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = "\n".join(page.read_text() for page in PAGES)


def test_the_tutorial(cli, tmp_path):
    tutorial = (ROOT / "docs" / "tutorial.md").read_text()
    blocks = re.findall(r"```(console|python)\n(.*?)```", tutorial, re.DOTALL)
    assert len(blocks) > 5
    for language, block in blocks:
        if language == "python":
            exec(block, {})
        for command, shown in re.findall(
            r"^\$ gridgraph (.*)\n((?:(?!\$).*\n)*)", block, re.MULTILINE
        ):
            assert shown in cli.text(*shlex.split(command), cwd=tmp_path)
    assert {"exact.m", "recovered", "report.html", "smaller.html"} == {
        p.name for p in tmp_path.iterdir()
    }


def commands(group, prefix=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{name} ")
        else:
            yield prefix + name, command


def test_every_command_and_flag_is_in_the_manual():
    missing = []
    for name, command in commands(typer.main.get_command(app)):
        flags = [flag for option in command.params for flag in option.opts if flag.startswith("--")]
        missing += [word for word in (name, *flags) if not re.search(rf"[`\[ ]{word}\b", MANUAL)]
    assert missing == []


@pytest.mark.parametrize("group", [[], ["assets"], ["db"], ["user"]])
def test_no_commands_summary_is_cut_short(group):
    listing = CliRunner().invoke(app, [*group, "--help"]).stdout.partition("Commands:")[2]
    assert listing and "..." not in listing


def test_every_setting_is_in_the_manual():
    source = "".join(path.read_text() for path in (ROOT / "gridgraph").rglob("*.py"))
    settings = set(re.findall(r'"((?:GRIDGRAPH|NEO4J)_[A-Z0-9_]+)"', source))
    assert {setting for setting in settings if setting not in MANUAL} <= {
        "NEO4J_CONF",
        "NEO4J_HOME",
    }


@pytest.mark.parametrize("public", [gridgraph.Workspace, gridgraph.Run, gridgraph.Grid])
def test_every_public_member_is_in_the_manual(public):
    page = (ROOT / "docs" / "python.md").read_text()
    members = [name for name in dir(public) if not name.startswith("_")]
    assert [name for name in members if not re.search(rf"[`.]{name}\b", page)] == []


def test_links_lead_somewhere():
    for page in PAGES:
        for target, section in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name} links to {target}"
            if section:
                titles = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
                assert section in [
                    re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles
                ]
