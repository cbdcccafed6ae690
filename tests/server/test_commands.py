"""`gridgraph db` where it starts nothing. test_lifecycle.py runs it on a live server."""

import json

import pytest
from typer.testing import CliRunner

from gridgraph.cli.db import app
from gridgraph.errors import DatabaseError, InputError


def run(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


def test_status_and_stop_create_nothing(tmp_path):
    assert json.loads(run("status", "--json"))["running"] is False
    assert "is stopped" in run("status")
    assert json.loads(run("stop", "--json")) == {"running": False, "was_running": False}
    assert list(tmp_path.iterdir()) == []


def test_another_server_is_named_and_left_alone(monkeypatch, tmp_path):
    monkeypatch.setenv("NEO4J_URI", "bolt://me:secret@127.0.0.1:1")
    status = json.loads(run("status", "--json"))
    assert status == {"server": "external", "uri": "bolt://127.0.0.1:1"}
    for arguments in (["start"], ["stop"], ["backup", "b.zip"], ["restore", "b.zip", "--force"]):
        with pytest.raises(InputError, match=r"NEO4J_URI names bolt://127\.0\.0\.1:1,"):
            run(*arguments)
    assert list(tmp_path.iterdir()) == []


def test_a_home_that_is_a_file_gives_one_message(tmp_path):
    (tmp_path / "home").touch()
    with pytest.raises(DatabaseError, match="Cannot start the private Neo4j in"):
        run("start")
