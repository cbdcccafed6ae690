"""Which buses a reduction must keep: the defaults, and the user's `--keep` rules."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from gridgraph.errors import InputError, NotFoundError
from gridgraph.formats.text import detect_encoding, reading
from gridgraph.grid import Grid
from gridgraph.store.assets import settled
from gridgraph.store.database import Database, Row, Transaction
from gridgraph.store.provenance import bus_id

_FORMS = "bus:ID, kv>=230, area:N, zone:N, asset:KIND or @file"
_VOLTAGE = re.compile(r"kv\s*(>=|<=|==|=|>|<)\s*(\d+\.?\d*|\.\d+)", re.IGNORECASE)


class Rule(NamedTuple):
    """Keep the buses whose `subject` lies from `low` to `high`."""

    spec: str
    subject: str
    low: str | float
    high: str | float


def parse(spec: str) -> Rule:
    if match := _VOLTAGE.fullmatch(spec.strip()):
        sign, kv = match[1], float(match[2])
        low = {">": math.nextafter(kv, math.inf), "<": 0.0, "<=": 0.0}.get(sign, kv)
        high = {"<": math.nextafter(kv, -math.inf), ">": math.inf, ">=": math.inf}.get(sign, kv)
        return Rule(spec, "kv", low, high)
    subject, _, value = spec.partition(":")
    subject, value = subject.strip().lower(), bus_id(value)
    if subject not in ("bus", "area", "zone", "asset") or not value:
        raise InputError(f"--keep {spec!r} is not one of: {_FORMS}. In a shell, quote 'kv>=230'.")
    return Rule(spec, "id" if subject == "bus" else subject, value, value)


def read_specs(specs: Iterable[str]) -> tuple[str, ...]:
    """Replace each `@file` by its lines: a rule or a bare bus id on each."""
    read = []
    for spec in specs:
        read += _read_file(Path(spec[1:]).expanduser()) if spec.startswith("@") else [spec]
    for spec in read:
        parse(spec)
    return tuple(dict.fromkeys(read))


def _read_file(path: Path) -> list[str]:
    with reading(path):
        text = path.read_text(detect_encoding(path, str(path)).name).lstrip("\ufeff")
    specs: list[str] = []
    for line in text.splitlines():
        line = line.strip().strip(",;").strip('"').strip()
        if line and not line.startswith("#") and (specs or line.lower() not in ("bus", "id")):
            is_rule = _VOLTAGE.fullmatch(line) or re.match(r"(?i)(bus|area|zone|asset)\s*:", line)
            specs.append(line if is_rule else f"bus:{line}")
    if not specs:
        raise InputError(f"{path}: there is nothing to keep in this file.")
    return specs


def check_against(specs: Iterable[str], grid: Grid) -> None:
    """Refuse a rule that matches nothing before the grid is stored."""
    ids = set(grid.buses["id"])
    for rule in map(parse, specs):
        if rule.subject == "id":
            matches = rule.low in ids
        else:
            column = grid.buses.get(rule.subject) if rule.subject != "asset" else None
            matches = column is not None and column.dropna().between(rule.low, rule.high).any()
        if not matches:
            raise _matches_nothing(rule)


def requested(database: Database, grid: str, specs: Iterable[str]) -> dict[int, str]:
    """The rows of the buses that the rules keep, each with the rule that keeps it."""
    rules = [parse(spec) for spec in specs]
    if any(rule.subject == "asset" for rule in rules):
        return settled(database, grid, lambda tx: _matching(tx, grid, rules))
    return database.read(lambda tx: _matching(tx, grid, rules)) if rules else {}


def _matching(tx: Transaction, grid: str, rules: list[Rule]) -> dict[int, str]:
    named = [rule.low for rule in rules if rule.subject == "id"]
    row_of = dict(tx.value("grids/find_buses", grid=grid, ids=named)) if named else {}
    kept: dict[int, str] = {}
    for rule in rules:
        if rule.subject == "id":
            rows = [row_of[rule.low]] if rule.low in row_of else []
        elif rule.subject == "asset":
            rows = tx.value("keep/by_asset", grid=grid, kind=rule.low)
        else:
            bounds = {"property": rule.subject, "low": rule.low, "high": rule.high}
            rows = tx.value("keep/by_property", grid=grid, **bounds)
        if not rows:
            raise _matches_nothing(rule)
        kept.update(dict.fromkeys(rows, rule.spec))
    return kept


def by_default(tx: Transaction, grid: Row, collapse_generators: bool) -> dict[int, str]:
    if not grid["electrical"]:
        return {}
    kinds = {"dclines": grid["dclines"] > 0, "generators": not collapse_generators}
    return dict(tx.value("keep/defaults", grid=grid["name"], **kinds))


def _matches_nothing(rule: Rule) -> NotFoundError:
    if rule.subject == "id":
        advice = " Repeat --keep for each bus." if "," in str(rule.low) else ""
        return NotFoundError(f"--keep: there is no bus {rule.low!r} in this grid.{advice}")
    advice = " Import the grid's assets first." if rule.subject == "asset" else ""
    return NotFoundError(f"--keep {rule.spec!r} matches no bus in this grid.{advice}")
