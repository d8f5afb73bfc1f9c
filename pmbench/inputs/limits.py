"""Sizes beyond which input is refused, before anything large is allocated."""

from pmbench.inputs.errors import InputError

TOML_BYTES = 5_000_000
TABLE_BYTES = 200_000_000
SHEET_CELLS = 25_000_000
RECORDS = 20_000_000
RUNS_IN_SWEEP = 1_000_000
CONFIGURATIONS = 10_000
BUDGET = 10**12
PERIODS = 2_000
SCHEDULE_CELLS = 50_000
RENEWAL_STEPS = 100_000
OVERHAUL_CYCLE = 10_000
VARIABLES = 10_000_000
INSTANCE_BYTES = 20_000_000_000
JSON_VALUE_CHARACTERS = 50_000_000
JOBS = 10_000
OUTAGE_WEEKS = 50_000
RESOURCES = 1_000
SCENARIOS = 1_000_000
POPULATION = 10_000
POPULATION_CELLS = 50_000_000


def check_limit(what: str, size: float, limit: int) -> None:
    if size > limit:
        raise InputError(f"{what}: {size:,.0f} is over the limit of {limit:,}")
