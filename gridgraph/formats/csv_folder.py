"""A grid as a set of tables: a CSV folder, a zip file of one, or an Excel workbook.

An export also writes `gridgraph.json`, with the MVA base, the extras, the types of further columns
and the list of its files, so that it loads again to the same grid. Exporting again replaces those
files and no others.
"""

import json
import lzma
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from gridgraph.columns import TABLES
from gridgraph.errors import InputError
from gridgraph.formats import rts_gmlc
from gridgraph.formats.atomic import atomic_folder
from gridgraph.formats.equivalent_parts import recognise_labels
from gridgraph.formats.grid_tables import kind_of, read_grid_table
from gridgraph.formats.options import ReadOptions
from gridgraph.formats.tables import header_key, write_table
from gridgraph.formats.text import open_archive, reading
from gridgraph.formats.unused import notes_on_unused
from gridgraph.formats.workbook import sheet_names
from gridgraph.grid import Grid

MANIFEST = "gridgraph.json"

_TITLES = {
    **{table: table for table in TABLES},
    **{"bus": "buses", "branch": "branches", "dcline": "dclines"},
    **dict.fromkeys(("generator", "gen", "gens"), "generators"),
}


@dataclass
class _Manifest:
    """What an export knows beyond its tables."""

    base_mva: float | None = None
    comments: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    extras: dict[str, Any] = field(default_factory=dict)


def holds_grid(path: Path) -> bool:
    """Whether a folder or a zip file has a table of buses."""
    if path.is_dir():
        return "buses" in _csv_files(path, str(path))
    with open_archive(path) as archive:
        return bool(_bus_tables(archive))


def read_folder(folder: Path, options: ReadOptions, label: str | None = None) -> Grid:
    label = label or str(folder)
    files = _csv_files(folder, label)
    for table in ("buses", "branches"):
        if table not in files:
            found = ", ".join(sorted(entry.name for entry in folder.iterdir())[:20]) or "nothing"
            raise InputError(f"{label}: there is no {table}.csv. The folder holds: {found}.")
    for file in folder.iterdir():
        if (
            "dclines" not in files
            and _is_csv(file)
            and rts_gmlc.is_dc_table(file, options.encoding)
        ):
            files["dclines"] = file.name
    manifest = _read_manifest(folder, label)
    tables = {
        table: read_grid_table(
            folder / name,
            table,
            manifest.columns.get(table),
            str(Path(label, name)),
            encoding=options.encoding,
        )
        for table, name in files.items()
    }
    others = [
        file.name
        for file in sorted(folder.glob("[!.]*.[cC][sS][vV]"))
        if file.name not in (*files.values(), *manifest.files)
    ]
    return _grid(tables, manifest, label, others, options)


def read_workbook(path: Path, options: ReadOptions) -> Grid:
    titles = sheet_names(path)
    sheets = _by_table({title: title for title in titles}, str(path))
    for table in ("buses", "branches"):
        if table not in sheets:
            raise InputError(f"{path} has no sheet {table!r}. Its sheets are: {', '.join(titles)}.")
    tables = {
        table: read_grid_table(path, table, None, str(path), sheet)
        for table, sheet in sheets.items()
    }
    others = [title for title in titles if title not in sheets.values()]
    return _grid(tables, _Manifest(), str(path), others, options)


def read_archive(
    path: Path, options: ReadOptions, read: Callable[[Path, ReadOptions, str], Grid] = read_folder
) -> Grid:
    with open_archive(path) as archive, tempfile.TemporaryDirectory() as scratch:
        folders = sorted({table.parent for table in _bus_tables(archive)})
        if len(folders) != 1:
            raise InputError(
                f"{path} holds {len(folders)} grids, not one: {', '.join(map(str, folders))}."
            )
        for member in archive.infolist():
            name = _member_path(member)
            is_part = name.suffix.lower() == ".csv" or name.name == MANIFEST
            if name.parent != folders[0] or not is_part or member.is_dir() or ":" in name.name:
                continue
            try:
                with archive.open(member) as packed, Path(scratch, name.name).open("xb") as file:
                    shutil.copyfileobj(packed, file)
            except (
                zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError
            ) as error:  # fmt: skip
                raise InputError(f"{path}: {name} is damaged or needs a password.") from error
        return read(Path(scratch), options, f"{path}/{folders[0]}".removesuffix("/."))


def _member_path(member: zipfile.ZipInfo) -> PurePosixPath:
    return PurePosixPath(member.filename.replace("\\", "/"))


def _bus_tables(archive: zipfile.ZipFile) -> list[PurePosixPath]:
    names = map(_member_path, archive.infolist())
    return [name for name in names if _is_csv(name) and _table_of(name.stem) == "buses"]


def _is_csv(name: PurePosixPath | Path) -> bool:
    # macOS and Office leave "._buses.csv" and "~$buses.csv" beside the real file.
    return name.suffix.lower() == ".csv" and not name.name.startswith((".", "~"))


def _table_of(title: str) -> str | None:
    return _TITLES.get(header_key(title))


def _csv_files(folder: Path, label: str) -> dict[str, str]:
    return _by_table({file.name: file.stem for file in folder.iterdir() if _is_csv(file)}, label)


def _by_table(titles: Mapping[str, str], label: str) -> dict[str, str]:
    """Which file or sheet holds each table, given the title of each."""
    found = {}
    for table in TABLES:
        names = sorted(name for name, title in titles.items() if _table_of(title) == table)
        names = [name for name in names if name in (table, f"{table}.csv")] or names
        if len(names) > 1:
            raise InputError(f"{label}: both {names[0]} and {names[1]} could hold the {table}.")
        if names:
            found[table] = names[0]
    return found


def _grid(
    tables: dict[str, pd.DataFrame],
    manifest: _Manifest,
    label: str,
    unread: Sequence[str],
    options: ReadOptions,
) -> Grid:
    if not manifest.files:
        rts_gmlc.complete(tables)
        recognise_labels(tables)
    places = {table: frame.attrs["place"] for table, frame in tables.items()}
    notes = manifest.notes + [note for frame in tables.values() for note in frame.attrs["notes"]]
    notes += notes_on_unused(tables, unread, label, options)
    for frame in tables.values():
        frame.attrs = {}
    bases = set() if manifest.base_mva is None else {manifest.base_mva}
    if "base_mva" in tables["buses"] and "base_mva" not in manifest.columns.get("buses", {}):
        bases |= set(tables["buses"].pop("base_mva").dropna())
    if len(bases) > 1 or not all(0 < base < 1e300 for base in bases):
        raise InputError(f"{label}: base_mva must be one positive number, not {sorted(bases)[:5]}.")
    return Grid.from_tables(
        **tables,
        base_mva=next(iter(bases), 100.0),
        extras=manifest.extras,
        notes=notes,
        places=places,
    )


def _read_manifest(folder: Path, label: str) -> _Manifest:
    path, label = folder / MANIFEST, str(Path(label, MANIFEST))
    if not path.exists():
        return _Manifest()
    with reading(path, label):
        try:
            manifest = _Manifest(**json.loads(path.read_bytes()))
        except (ValueError, TypeError, RecursionError) as error:
            raise InputError(f"{label} is damaged: {error}.") from error
    if not (
        isinstance(manifest.base_mva, int | float | None)
        and isinstance(manifest.extras, dict)
        and all(isinstance(part, list) for part in (manifest.files, manifest.notes))
        and _all_of(str, manifest.files + manifest.notes)
        and isinstance(manifest.columns, dict)
        and _all_of(dict, manifest.columns.values())
    ):
        raise InputError(f"{label} is damaged: an entry is of the wrong type.")
    return manifest


def _all_of(kind: type, items: Iterable[Any]) -> bool:
    return all(isinstance(item, kind) for item in items)


def earlier_export(folder: Path, further: Iterable[str] = ()) -> list[str]:
    """The tables that an export left in `folder`. Refuses to write over the user's own."""
    if not folder.is_dir():
        return []
    with reading(folder, folder_allowed=True):
        ours = [name for name in _read_manifest(folder, str(folder)).files if name.endswith(".csv")]
        wanted = {f"{name}.csv".casefold() for name in (*TABLES, *further)}
        for file in sorted(folder.iterdir()):
            is_table = _is_csv(file) and _table_of(file.stem) in TABLES and not ours
            if (is_table or file.name.casefold() in wanted) and file.name not in ours:
                raise InputError(
                    f"Cannot write {folder}: its {file.name} is not from an earlier export, and "
                    "would be lost or mixed in. Choose another folder, or move that file."
                )
    return ours


def write_folder(
    grid: Grid, folder: Path, comments: Sequence[str], further: Mapping[str, pd.DataFrame]
) -> None:
    stale = earlier_export(folder, further)
    manifest = _Manifest(grid.base_mva, list(comments), notes=list(grid.notes), extras=grid.extras)
    tables = dict(further)
    for table, schema in TABLES.items():
        frame = getattr(grid, table)
        if frame.empty and table == "dclines":
            continue
        kinds = {name: kind_of(frame[name]) for name in frame if name not in schema}
        manifest.columns[table] = kinds
        tables[table] = frame.assign(
            **{name: _as_json(frame[name]) for name, kind in kinds.items() if kind == "json"}
        )
    manifest.files = sorted(f"{name}.csv" for name in tables)
    with atomic_folder(folder, stale=stale) as draft:
        for name, frame in tables.items():
            write_table(frame, draft / f"{name}.csv")
        (draft / MANIFEST).write_text(json.dumps(asdict(manifest), indent=1) + "\n", "utf-8")


def _as_json(values: pd.Series) -> list[str | None]:
    def plain(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else str(value)

    pairs = zip(values.tolist(), values.isna().tolist(), strict=True)
    return [None if missing else json.dumps(value, default=plain) for value, missing in pairs]
