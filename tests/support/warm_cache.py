"""Fetches Neo4j and has Java archive its classes, if that has not been done on this machine.

The suite starts some twenty servers, and none idles for long enough to make the archive itself.
"""

import os
import tempfile

import psutil

import gridgraph
from gridgraph.server import PrivateServer
from gridgraph.server.control import class_archive, unsigned
from gridgraph.server.control.download import ensure_jars
from gridgraph.server.release import pinned_release


def main():
    release = pinned_release()
    jars = unsigned.folder_to_load(release, ensure_jars(release))
    if class_archive.archive_file(jars).exists():
        return
    with tempfile.TemporaryDirectory() as home:
        os.environ.pop("NEO4J_URI", None)
        os.environ.update(GRIDGRAPH_HOME=home, GRIDGRAPH_JAVA_OPTIONS="-XX:TieredStopAtLevel=1")
        server = PrivateServer()
        try:
            with gridgraph.connect() as workspace:
                workspace.reduce("case30", "sample").trace("1")
            class_archive.build(server._home, psutil.Process(server.status()["pid"]), lambda: True)
        finally:
            server.stop()


if __name__ == "__main__":
    main()
