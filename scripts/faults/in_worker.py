"""Imported by the process from which the service forks its workers."""

from scripts.faults import preparation, steps

preparation.import_all("gridgraph.reduction", "gridgraph.service.tasks")
preparation.lower_limits()
steps.report_from_now_on()
