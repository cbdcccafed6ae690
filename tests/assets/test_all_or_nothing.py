"""Imports of several transactions, made so by a tiny budget, that fail, die or meet."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridgraph import progress
from gridgraph.errors import ConflictError
from gridgraph.store import asset_changes

EAST = timezone(timedelta(hours=5, minutes=30))
TYPED = {
    "day": date(2020, 2, 29),
    "moment": datetime(2020, 1, 1, 1, 2, 3, 456789, EAST),
    "local": datetime(2020, 1, 1),
    "hour": time(7, 30),
    "hour_east": time(7, 30, tzinfo=EAST),
    "span": timedelta(days=-2, microseconds=5),
    "raw": b"\0\xff",
    "far": float("inf"),
}


class CancelledError(Exception):
    pass


@pytest.fixture(autouse=True)
def tiny_transactions(monkeypatch):
    monkeypatch.setattr("gridgraph.assets.sources.ROWS_IN_CHUNK", 4)
    monkeypatch.setattr("gridgraph.store.asset_changes.MOST_BYTES", 2)


def table(ids, bus, **columns):
    return pd.DataFrame([{"id": id, "bus": bus, "kind": "x"} | columns for id in ids], dtype=object)


def undo_records(workspace, grid):
    return len(
        workspace.query(
            "MATCH (u:Gridgraph {grid: $g}) WHERE u.record IS NOT NULL RETURN 1", {"g": grid}
        )
    )


def on_saving(action):
    return progress.listening(lambda activity, _: activity == "Saving the assets" and action())


def cancel():
    raise CancelledError


def test_a_cancelled_import_is_undone_at_once(workspace, grid, stored):
    workspace.import_assets(grid, table(range(12), 1, **TYPED))
    before, during = stored(), []
    with on_saving(lambda: (during.append(stored()), cancel())), pytest.raises(CancelledError):
        workspace.import_assets(grid, table(range(6, 24), 5), remove_missing=True)
    assert "0" not in during[0] and during[0]["6"][1] == ["5"] and "12" in during[0]
    assert stored() == before and not undo_records(workspace, grid)


def test_a_killed_import_is_undone_by_the_next_reader(workspace, grid, stored, tmp_path):
    workspace.import_assets(grid, table(range(12), 1, **TYPED))
    before = stored()
    table(range(6, 24), 5).to_csv(tmp_path / "new.csv", index=False)
    script = """
import os, sys, gridgraph.assets.sources, gridgraph.store.asset_changes
gridgraph.assets.sources.ROWS_IN_CHUNK, gridgraph.store.asset_changes.MOST_BYTES = 4, 2
with gridgraph.progress.listening(lambda doing, _: doing == "Saving the assets" and os._exit(9)):
    gridgraph.connect().import_assets(*sys.argv[1:], remove_missing=True)
"""
    assert (
        subprocess.run([sys.executable, "-c", script, grid, tmp_path / "new.csv"]).returncode == 9
    )
    assert undo_records(workspace, grid)
    assert set(workspace.assets(grid)["id"]) == set(before)
    assert stored() == before and not undo_records(workspace, grid)


def test_an_import_that_lost_its_turn_stops(workspace, grid, stored):
    workspace.import_assets(grid, table(range(4), 1))
    before = stored()
    another = lambda: asset_changes.Writer(workspace._database, grid).recover()  # noqa: E731
    with on_saving(another), pytest.raises(ConflictError, match="changed nothing"):
        workspace.import_assets(grid, table(range(12), 5))
    assert stored() == before


def test_imports_at_once_take_turns_and_readers_see_whole_ones(workspace, grid, stored):
    with ThreadPoolExecutor(3) as pool:
        imports = [
            pool.submit(workspace.import_assets, grid, table(range(20), bus)) for bus in (1, 2, 3)
        ]
        while not all(each.done() for each in imports):
            seen = workspace.assets(grid)
            assert (len(seen), seen["bus"].nunique()) in ((0, 0), (20, 1))
    assert sorted(each.result()["added"] for each in imports) == [0, 0, 20]
    assert len(stored()) == 20 and len({tuple(buses) for _, buses in stored().values()}) == 1
    assert not undo_records(workspace, grid)


def test_what_a_user_joined_to_an_asset_is_never_lost(workspace, grid, stored):
    workspace.import_assets(grid, table(range(12), 1))
    with workspace._database.session() as session:
        session.run(
            "MATCH (a:Asset {grid: $g, id: '9'}) CREATE (a)<-[:ON]-(:Order)", g=grid
        ).consume()
    workspace.import_assets(grid, table(range(12), 2))
    before = stored()
    with pytest.raises(ConflictError, match="did not create"):
        workspace.import_assets(grid, table([0], 5), remove_missing=True)
    assert stored() == before


def test_imports_in_any_order_match_a_dictionary(workspace, grid, stored):
    expected = {}
    rows = st.dictionaries(st.sampled_from("abcdefghij"), st.sampled_from(["1", "5", "99"]))

    @settings(max_examples=20)
    @given(rows, st.booleans(), st.booleans())
    def check(source, remove, fail):
        frame = pd.DataFrame(list(source.items()), columns=["id", "bus"])
        with on_saving(cancel if fail else bool), suppress(CancelledError):
            workspace.import_assets(grid, frame, kind="x", remove_missing=remove)
        if not fail:
            for id in expected.keys() - source.keys() if remove else ():
                del expected[id]
            expected.update({id: [bus] for id, bus in source.items() if bus != "99"})
        assert {id: buses for id, (_, buses) in stored().items()} == expected

    check()
