"""Which fault meets which operation in each trial."""

from dataclasses import dataclass
from random import Random

from scripts.faults.log_faults import LOG_FAULTS
from scripts.faults.operations import FILES, OPERATIONS, Operation

# Fewer of those that cost a restart. The first five make 1,000, and log_faults.py adds its own.
COUNTS = {
    "command": 730,
    "worker": 130,
    "service": 60,
    "database": 34,
    "disk": 46,
    "log": len(LOG_FAULTS),
}


@dataclass(frozen=True)
class Trial:
    seed: int
    number: int
    fault: str
    # The name of an operation, or of one of the LOG_FAULTS.
    subject: str

    def __str__(self) -> str:
        return f"{self.number:4}  {self.fault:8}  {self.subject:30}"

    def random(self, attempt: int) -> Random:
        return Random(f"{self.seed} {self.number} {attempt}")


def trials(seed: int) -> list[Trial]:
    pairs = [(fault, name) for fault in COUNTS for name in _subjects(fault, seed)]
    return [Trial(seed, number, *pair) for number, pair in enumerate(pairs, 1)]


def _subjects(fault: str, seed: int) -> list[str]:
    """Each at least once. Equal ones stand together, which spares Neo4j planning them again."""
    if fault == "log":
        return list(LOG_FAULTS)
    names = [name for name, operation in OPERATIONS.items() if _applies(fault, operation)]
    weights = [OPERATIONS[name].weight for name in names]
    more = Random(f"{seed} {fault}").choices(names, weights, k=COUNTS[fault] - len(names))
    return sorted(names + more, key=names.index)


def _applies(fault: str, operation: Operation) -> bool:
    if fault == "database":
        return operation not in FILES  # They only read it, before they begin to write.
    if fault == "worker":
        return operation.request is not None and operation.request.is_job
    return fault != "service" or operation.request is not None
