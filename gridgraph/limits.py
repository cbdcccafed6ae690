"""The largest inputs that are accepted. docs/limits.md explains them."""

MAX_BUSES = 2_000_000
MAX_BRANCHES = 4_000_000
MAX_FILE_BYTES = 1 << 30
MAX_ENSEMBLE = 1_000_000
MAX_NAME_LENGTH = 200
# A run's check of itself, at any bus. It does not grow with the admittances, as a solver's may.
MAX_MISMATCH_MW = 1e-3

# A run is one transaction, which Neo4j holds in its heap until the commit.
HEAP_BYTES_PER_BUS = 11_000
# The mesh stage links each bus that it hides to more neighbours.
HEAP_BYTES_PER_MESHED_BUS = 13_500
# With the garbage. A small run cannot make a new server grow by more.
ALLOCATED_BYTES_PER_BUS = 30_000
# A run's tables and matrices, with impedances and without.
PYTHON_BYTES_PER_BUS = 4_000
PYTHON_BYTES_PER_TOPOLOGY_BUS = 1_000
# Records, indexes and the transaction log of one load or run.
DISK_BYTES_PER_BUS = 8_000
SPARE_DISK_BYTES = 64 << 20
