"""Prometheus metrics. No label holds a user's text."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.requests = Counter(
            "gridgraph_requests",
            "Requests answered.",
            ["method", "route", "status"],
            registry=registry,
        )
        self.request_seconds = Histogram(
            "gridgraph_request_seconds",
            "Time to answer a request.",
            ["route"],
            buckets=(0.005, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60),
            registry=registry,
        )
        self.jobs_ended = Counter(
            "gridgraph_jobs_ended",
            "Jobs that this process saw to their end.",
            ["kind", "state"],
            registry=registry,
        )
        self.jobs_open = Gauge(
            "gridgraph_jobs_open",
            "Unfinished jobs, of all service processes.",
            ["state"],
            registry=registry,
        )
        self.queries_stopped = Counter(
            "gridgraph_queries_stopped",
            "Cypher queries stopped at a limit.",
            ["limit"],
            registry=registry,
        )
