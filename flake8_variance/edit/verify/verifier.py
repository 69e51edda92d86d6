"""`--verify-with`: run the checkers before and after a plan, and take back the changes that add errors."""

import os
import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple

from ..plan import Change, Plan, Planner
from ..writing import Transaction
from .blame import Outcome, culprits
from .checkers import Checker, Complaint
from .comparison import Comparison, Novelty

# A further test of a plan whose files are on disk. It gives the changes that fail it, each with the reason.
Examiner = Callable[[Plan, Transaction], Mapping[Hashable, str]]


class Verified(NamedTuple):
    plan: Plan
    taken_back: dict[Change, str]  # each with the reason
    notes: list[str]


class _Result(NamedTuple):
    changes: Sequence[Change]
    found: list[tuple[Checker, Novelty]]


class Verifier:
    def __init__(
        self,
        checkers: Sequence[Checker],
        named: Sequence[str],
        display: Callable[[str], str],
        progress: Callable[[str], None],
    ) -> None:
        self.checkers = checkers
        self.progress = progress
        self._named = named
        self._display = display
        self._before: dict[tuple[Checker, str], list[Complaint]] = {}
        self._results: dict[frozenset[Hashable], _Result] = {}
        self._changes: dict[Hashable, Change] = {}
        self._reports: dict[Hashable, str] = {}

    def verify(self, planner: Planner, transaction: Transaction, examiner: Examiner | None = None) -> Verified:
        """It leaves the plan that passed on disk."""

        def trial(excluded: frozenset[Hashable]) -> Outcome:
            if excluded not in self._results:
                self._results[excluded] = self._try(planner(excluded), transaction)
            return self._outcome(self._results[excluded])

        self._check_originals(planner(frozenset()))
        reasons: dict[Hashable, str] = {}
        while True:
            reasons |= {key: self._reports[error] for key, error in culprits(trial, frozenset(reasons)).items()}
            plan = planner(frozenset(reasons))
            transaction.put(plan.contents)
            failed = examiner(plan, transaction) if examiner and plan.changes else {}
            if not failed:
                break
            reasons |= failed
        taken_back = {change: reasons[key] for key, change in self._changes.items() if key in reasons}
        return Verified(plan, taken_back, self._unused_ignores(self._results[frozenset(reasons)]))

    def _check_originals(self, plan: Plan) -> None:
        for checker in self.checkers:
            for folder in sorted(set(map(checker.folder_for, plan.contents))):
                self.progress(f"running {checker.name} before the changes")
                self._before[checker, folder] = checker.check_project(folder, self._named)

    def _try(self, plan: Plan, transaction: Transaction) -> _Result:
        self._changes.update((change.key, change) for change in plan.changes)
        if not plan.contents:
            return _Result([], [])
        transaction.put(plan.contents)
        comparison = Comparison(transaction.originals, plan.contents)
        found = []
        for (checker, folder), before in self._before.items():
            self.progress(f"running {checker.name} with {len(plan.changes):,} of {len(self._changes):,} changes")
            after = checker.check_project(folder, self._named)
            found += [(checker, novelty) for novelty in comparison.novelties(before, after)]
        return _Result(plan.changes, found)

    def _outcome(self, result: _Result) -> Outcome:
        errors: dict[Hashable, list[Hashable]] = {}
        for checker, novelty in result.found:
            identity, complaint, line = novelty
            if complaint.is_error and not complaint.is_unused_ignore:
                # Its scope is known only while its file is changed, so an unchanged line goes by number alone.
                error = checker.name, identity._replace(scope="") if identity.line else identity
                errors[error] = _suspects(novelty, result.changes)
                place = f"{self._display(complaint.path)}:{line}"
                self._reports.setdefault(error, f"{checker.name} then reports {place}: {complaint.message}")
        return Outcome([change.key for change in result.changes], errors)

    def _unused_ignores(self, result: _Result) -> list[str]:
        return [
            f"note: {self._display(complaint.path)}:{complaint.line}: "
            f"{checker.name} no longer needs the ignore comment here, or some of its codes"
            for checker, (_, complaint, _) in result.found
            if complaint.is_unused_ignore
        ]


def _suspects(novelty: Novelty, changes: Sequence[Change]) -> list[Hashable]:
    """The changes to the code around an error, or else to something that its message names."""
    path, scope = novelty.identity.path, f"{novelty.identity.scope}."
    words = set(re.findall(r"\w+", novelty.complaint.message))
    around, named = [], []
    for change in changes:
        for place in change.places:
            if scope.startswith(f"{place.scope}.") and os.path.realpath(place.path) == path:
                around.append(change.key)
            elif place.scope.rpartition(".")[2] in words:
                named.append(change.key)
    return around or named
