"""The pinned Neo4j: its jars as the lock lists them, and what differs between versions."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Jar:
    group: str
    artifact: str
    version: str
    classifier: str
    size: int
    sha256: str

    @property
    def filename(self) -> str:
        return "-".join(filter(None, (self.artifact, self.version, self.classifier))) + ".jar"

    @property
    def repository_path(self) -> Path:
        return Path(*self.group.split("."), self.artifact, self.version, self.filename)

    def matches(self, path: Path) -> bool:
        if not path.is_file() or path.stat().st_size != self.size:
            return False
        return sha256_of(path) == self.sha256


@dataclass(frozen=True)
class Release:
    jars: tuple[Jar, ...]

    @property
    def version(self) -> str:
        return next(j.version for j in self.jars if (j.group, j.artifact) == ("org.neo4j", "neo4j"))

    @property
    def folder_name(self) -> str:
        """Differs for each lock, so that two installs of gridgraph never mix their jars."""
        digest = hashlib.sha256("".join(jar.sha256 for jar in self.jars).encode()).hexdigest()
        return f"neo4j-{self.version}-{digest[:8]}"

    @property
    def calendar_versioned(self) -> bool:
        return not self.version.startswith("5.")

    @property
    def main_class(self) -> str:
        name = "Neo4jCommunity" if self.calendar_versioned else "CommunityEntryPoint"
        return f"org.neo4j.server.{name}"


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def pinned_release() -> Release:
    lock = os.environ.get("GRIDGRAPH_DEV_NEO4J_LOCK") or Path(__file__).with_name("neo4j.lock")
    lines = Path(lock).read_text("ascii").splitlines()
    return Release(tuple(_parse_jar(line) for line in lines if not line.startswith("#")))


def _parse_jar(line: str) -> Jar:
    coordinate, size, sha256 = line.split()
    group, artifact, version, *classifier = coordinate.split(":")
    return Jar(group, artifact, version, "".join(classifier), int(size), sha256)
