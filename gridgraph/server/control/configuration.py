"""What Neo4j is started with: ports, settings and Java's options."""

import os
import random
import socket
import sys

from gridgraph.errors import DatabaseError, InputError
from gridgraph.server import sizing
from gridgraph.server.home import LOOPBACK, State
from gridgraph.server.release import Release

# Below the ports that systems give to outgoing connections, and away from Neo4j's usual ones.
PORTS = range(20_000, 32_000)
LOG_FILE_SIZE = "64m"
OPENED_PACKAGES = ("java.nio", "java.io", "sun.nio.ch", "java.util.concurrent")
# By default Java's optimizing compiler takes a whole core during the first runs, much of it for
# the query planner, which is soon idle. These make it wait for code that is ten times as hot,
# and work on smaller pieces.
_LIGHTER_COMPILER = (
    "-XX:Tier4InvocationThreshold=50000",
    "-XX:Tier4MinInvocationThreshold=6000",
    "-XX:Tier4CompileThreshold=150000",
    "-XX:Tier4BackEdgeThreshold=400000",
    "-XX:MaxInlineLevel=6",
    "-XX:FreqInlineSize=120",
    "-XX:InlineSmallCode=1000",
)


def plan(release: Release, previous: State | None) -> State:
    machine = sizing.usable_bytes()
    heap, page_cache = sizing.heap_bytes(machine), sizing.page_cache_bytes(machine)
    if heap + page_cache > machine:
        raise InputError(
            f"GRIDGRAPH_HEAP ({heap >> 20}m) and GRIDGRAPH_PAGECACHE ({page_cache >> 20}m) "
            f"together pass this machine's memory, {machine >> 20}m."
        )
    bolt_port = _free_port(previous.bolt_port if previous else None)
    return State(
        phase="starting",
        pid=None,
        bolt_port=bolt_port,
        http_port=_free_port(previous.http_port if previous else None, taken=bolt_port),
        heap_bytes=heap,
        page_cache_bytes=page_cache,
        idle_minutes=sizing.idle_minutes(),
        version=release.version,
    )


def _free_port(preferred: int | None, taken: int | None = None) -> int:
    # The caller may have seeded the global generator, and two such callers would then collide.
    for port in (preferred, *random.SystemRandom().sample(PORTS, 100)):
        if port is None or port == taken:
            continue
        with socket.socket() as probe:
            if os.name == "posix":  # As Java does. On Windows it would bind a port that is in use.
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((LOOPBACK, port))
            except OSError:
                continue
        return port
    raise DatabaseError(f"No port on {LOOPBACK} is free for the private Neo4j.")


def neo4j_conf(release: Release, state: State) -> str:
    settings: dict[str, object] = {
        "server.default_listen_address": LOOPBACK,
        "server.default_advertised_address": LOOPBACK,
        "server.bolt.enabled": "true",
        "server.bolt.listen_address": f"{LOOPBACK}:{state.bolt_port}",
        "server.bolt.advertised_address": f"{LOOPBACK}:{state.bolt_port}",
        "server.http.enabled": "true",
        "server.http.listen_address": f"{LOOPBACK}:{state.http_port}",
        "server.http.advertised_address": f"{LOOPBACK}:{state.http_port}",
        "server.http_enabled_modules": "BROWSER",
        "server.https.enabled": "false",
        # Ad-hoc Cypher can read neither files nor the network.
        "dbms.security.auth_enabled": "true",
        "dbms.security.allow_csv_import_from_file_urls": "false",
        "internal.dbms.cypher_ip_blocklist": "0.0.0.0/0,::/0",
        "server.directories.import": "import",
        "dbms.usage_report.enabled": "false",
        "client.allow_telemetry": "false",
        "server.bolt.telemetry.enabled": "false",
        "server.memory.pagecache.size": state.page_cache_bytes,
        "dbms.memory.transaction.total.max": sizing.transaction_bytes(state.heap_bytes),
        # Recovery after a kill replays the log since the last checkpoint.
        "db.checkpoint.interval.time": "20s",
        # A file that is sized in advance still overflows with a large run: see torn_logs.py.
        "db.tx_log.preallocate": "false",
        "db.tx_log.rotation.size": LOG_FILE_SIZE,
        "db.tx_log.rotation.retention_policy": "keep_none",
        # Planning a round takes seconds, and growing statistics would trigger it again and again.
        "dbms.cypher.min_replan_interval": "1000h",
        # So would every list or name that is ten times as long as the last one.
        "internal.cypher.use_parameter_size": "false",
    }
    if release.calendar_versioned:
        settings["dbms.fleet_manager.enabled"] = "false"
        settings["server.fleet_discovery.enabled"] = "false"
    # Bolt would otherwise wait out two quiet periods of five seconds at every stop.
    quiet_period = "internal.dbms.bolt.netty_server_shutdown_quiet_period"
    settings[f"{quiet_period}_duration" if release.calendar_versioned else quiet_period] = 0
    lines = [f"{name}={value}" for name, value in settings.items()]
    return "\n".join(["# Written by gridgraph at every start.", *lines, ""])


def java_options(state: State) -> list[str]:
    young = sizing.young_bytes(state.heap_bytes)
    return [
        f"-Xmx{state.heap_bytes // sizing.MIB}m",
        f"-Xmn{young // sizing.MIB}m",
        f"-Xms{min(state.heap_bytes, sizing.FIRST_HEAP) // sizing.MIB}m",
        # Serial collects before it grows the heap. Parallel and G1 grow it with every large
        # transaction, to several times what is alive.
        "-XX:+UseSerialGC",
        # Each growth costs a full collection. Larger steps would take 70,000 buses past 3 GB.
        "-XX:MinHeapFreeRatio=40",
        # What outlives one collection is transaction state: copying it to and fro gains nothing.
        "-XX:+AlwaysTenure",
        "-XX:SurvivorRatio=200",
        # Loading Neo4j's classes would otherwise set off several full collections.
        "-XX:MetaspaceSize=256m",
        # So would the code that Java compiles during the first run.
        "-XX:SweeperThreshold=50",
        # Java would reserve a gigabyte of addresses for them, which `ulimit -v` counts.
        "-XX:CompressedClassSpaceSize=256m",
        *_LIGHTER_COMPILER,
        # A run fills gigabytes of new memory, which costs less in fewer and larger pages.
        *(["-XX:+UseTransparentHugePages"] if sys.platform == "linux" else []),
        "-Dfile.encoding=UTF-8",
        "-Djava.awt.headless=true",
        "-Dio.netty.tryReflectionSetAccessible=true",
        "-Dlog4j2.disable.jmx=true",
        *(f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in OPENED_PACKAGES),
        *os.environ.get("GRIDGRAPH_JAVA_OPTIONS", "").split(),
    ]
