"""What a sweep tells its caller as it goes."""

from pmbench.runner.plan import Plan


class Observer:
    """Hears how a sweep goes. This one says nothing."""

    def tell(self, message: str) -> None:
        """A `message` for the user."""

    def begin_tuning(self, solvers: int, runs: int, stored: int) -> None:
        """So many `solvers` get so many training `runs` each; `stored` of all are made already."""

    def begin(self, plan: Plan, missing: int, stored: int) -> None:
        """The `plan` is final, with this many runs `missing` and this many `stored` already."""

    def advance(self, runs: int) -> None:
        """So many more `runs` have been stored."""
