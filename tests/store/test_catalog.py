"""Grids and runs appear whole, go whole, and leave other people's data alone."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from gridgraph import progress
from gridgraph.errors import ConflictError, InputError, NotFoundError
from gridgraph.formats import read_grid, write_grid
from tests.support.graph import leftovers, write


def test_eight_reductions_at_once_each_equal_one_alone(workspace, reduced, fresh):
    alone = reduced("case300", triangles=True)
    with ThreadPoolExecutor(8) as pool:
        runs = list(
            pool.map(lambda _: workspace.reduce(alone.grid, fresh(), triangles=True), range(8))
        )
    for run in runs:
        pd.testing.assert_frame_equal(run.collapses(), alone.collapses())
        pd.testing.assert_frame_equal(run.edges(), alone.edges())


def test_of_several_with_one_name_exactly_one_wins(workspace, reduced, fresh):
    grid, name = reduced("case300").grid, fresh()
    with ThreadPoolExecutor(4) as pool:
        tries = [pool.submit(workspace.reduce, grid, name) for _ in range(4)]
    failures = [type(attempt.exception()) for attempt in tries if attempt.exception()]
    assert failures == [ConflictError] * 3
    assert leftovers(workspace, name) == 1 + 300


def test_readers_never_see_part_of_a_run(workspace, reduced, fresh):
    whole, name, seen = reduced("case1888rte"), fresh(), set()

    def make_and_delete():
        workspace.reduce(whole.grid, name)
        while not seen:
            threading.Event().wait(0.01)
        workspace.delete_run(name)

    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(make_and_delete)
        while not work.done():
            try:
                run = workspace.run(name)
                seen.add((len(run.bus_map()), len(run.edges())))
            except NotFoundError:
                pass
    work.result()
    assert seen == {(1888, whole.info["edges"])}
    assert leftovers(workspace, name) == 0


@pytest.mark.parametrize("moment", ["Copying the grid", "Collapsing chains", "Saving the run"])
def test_deleting_a_grid_during_its_reduction(workspace, fresh, moment):
    grid, name = workspace.load("case118", fresh())["grid"], fresh()
    with ThreadPoolExecutor(1) as pool:
        deletes = []

        def delete_now(activity, _):
            if activity == moment and not deletes:
                deletes.append(pool.submit(workspace.delete_grid, grid))
                threading.Event().wait(0.3)

        with progress.listening(delete_now):
            run = workspace.reduce(grid, name)
    assert isinstance(deletes[0].exception(), ConflictError)
    assert len(workspace.grid(grid).buses) == len(run.bus_map()) == 118


@pytest.mark.parametrize("moment", ["Collapsing trees", "Merging triangles", "Saving the run"])
def test_a_failure_leaves_nothing(workspace, reduced, fresh, moment):
    grid, name = reduced("case300").grid, fresh()

    def interrupt(activity, _):
        if activity == moment:
            raise KeyboardInterrupt

    with progress.listening(interrupt), pytest.raises(KeyboardInterrupt):
        workspace.reduce(grid, name, triangles=True)
    assert leftovers(workspace, name) == 0
    assert workspace.reduce(grid, name).name == name


@pytest.mark.parametrize("state", ["building", "deleting"])
def test_what_a_kill_leaves_between_two_commits_is_unseen_and_replaced(workspace, fresh, state):
    grid, name = workspace.load("case9", fresh())["grid"], fresh()
    for finish in (
        lambda: workspace.delete_run(workspace.reduce(grid, name).name),
        lambda: workspace.delete_grid(grid),
    ):
        workspace.reduce(grid, name)
        write(
            workspace,
            "MATCH (run:Run {name: $name}) SET run.state = $state",
            name=name,
            state=state,
        )
        assert name not in set(workspace.runs()["run"])
        finish()
        assert leftovers(workspace, name) == 0
    assert leftovers(workspace, grid) == 0


def test_other_peoples_data_are_not_touched(workspace, fresh):
    name = fresh()
    write(
        workspace,
        "CREATE (:Grid {name: $name, theirs: $name}), (:Run {name: $name, theirs: $name}),"
        " (:Bus {grid: $name, id: '1', theirs: $name})"
        "<-[:OF]-(:Node:Active {run: $name, id: '1', theirs: $name})",
        name=name,
    )
    assert name not in set(workspace.grids()["grid"])
    workspace.load("case9", name)
    assert len(workspace.reduce(name, name).bus_map()) == 9
    workspace.delete_run(name)
    workspace.delete_grid(name)
    assert leftovers(workspace, name) == 4


def test_a_grid_that_users_have_linked_to_is_not_deleted(workspace, fresh):
    name = workspace.load("case9", fresh())["grid"]
    link = "MATCH (bus:Bus {grid: $name, id: '5'}) CREATE (bus)-[:IN]->(:County {of: $name})"
    write(workspace, link, name=name)
    with pytest.raises(ConflictError, match="did not create"):
        workspace.delete_grid(name)
    assert len(workspace.grid(name).buses) == 9
    write(workspace, "MATCH (county:County {of: $name}) DETACH DELETE county", name=name)
    workspace.delete_grid(name)
    assert leftovers(workspace, name) == 0


def test_a_grid_with_more_assets_than_one_delete_takes(workspace, fresh, monkeypatch):
    monkeypatch.setattr("gridgraph.store.catalog._NODES_PER_DELETE", 4)
    name = workspace.load("case9", fresh())["grid"]
    workspace.import_assets(
        name, pd.DataFrame({"id": range(11), "bus": 5}), id="id", bus="bus", kind="meter"
    )
    write(
        workspace,
        "MATCH (a:Asset {grid: $name, id: '7'}) CREATE (a)<-[:OWNS]-(:Owner {of: $name})",
        name=name,
    )
    with pytest.raises(ConflictError, match="did not create"):
        workspace.delete_grid(name)
    assert len(workspace.assets(name)) == 11
    write(workspace, "MATCH (owner:Owner {of: $name}) DETACH DELETE owner", name=name)
    workspace.delete_grid(name)
    assert workspace.query("MATCH (a:Asset {grid: $name}) RETURN a", {"name": name}).empty


def test_unnamed_runs_of_one_file_at_once_share_its_grid(workspace, fresh, tmp_path):
    path = tmp_path / f"{fresh()}.m"
    write_grid(read_grid("case30"), path)
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(workspace.reduce, [path] * 3))
    assert {run.grid for run in runs} == {path.stem}
    assert len({run.name for run in runs}) == 3


def test_a_run_whose_export_fails_is_not_kept(workspace, fresh, tmp_path):
    folder, name = tmp_path / "gone", fresh()
    folder.mkdir()

    def remove_folder(activity, _):
        if activity == "Saving the run":
            folder.rmdir()
            folder.write_text("now a file")

    with progress.listening(remove_folder), pytest.raises(InputError, match="gone"):
        workspace.reduce("case9", name, out=folder / "case.m")
    assert leftovers(workspace, name) == 0


def test_a_reduction_that_was_killed_before_its_file_can_be_given_again(
    workspace, fresh, tmp_path, monkeypatch
):
    grid, name, out = workspace.load("case30", fresh())["grid"], fresh(), tmp_path / "small.m"

    def die(activity, _):
        if activity.startswith("Writing"):
            raise SystemExit

    with monkeypatch.context() as killed, progress.listening(die), pytest.raises(SystemExit):
        killed.setattr(workspace, "delete_run", lambda _: None)  # A killed process tidies nothing.
        workspace.reduce(grid, name, out=out)
    assert workspace.run(name).grid == grid and not out.exists()
    for other in ({}, {"out": tmp_path / "other.m"}):
        with pytest.raises(ConflictError, match="already a run"):
            workspace.reduce(grid, name, **other)
    assert len(workspace.reduce(grid, name, out=out).nodes()) == len(read_grid(out).buses)
    with pytest.raises(ConflictError, match="already a run"):
        workspace.reduce(grid, name, out=out)
