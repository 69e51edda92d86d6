"""`--verify-with`: run the checkers before and after a plan, and take back the changes that add errors."""

import os
import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple

from ...checkers.complaints import Complaint
from ...checkers.running import TypeChecker
from ...project.files import Files
from ..plan import ChangedScope, Plan, PlannedChange, Planner
from ..source.spelling import module_name_of
from ..writing import Transaction
from .blame import TrialResult, culprits
from .comparison import ErrorComparison, Identity, Novelty

# A further test of a plan whose files are on disk. It gives the changes that fail it, each with the reason.
Examiner = Callable[[Plan, Transaction], Mapping[Hashable, str]]


class Verified(NamedTuple):
    plan: Plan
    taken_back: dict[PlannedChange, str]  # each with the reason
    notes: list[str]


class _Error(NamedTuple):
    checker: TypeChecker
    identity: Identity


class _Result(NamedTuple):
    """Of one checker on one plan."""

    made: list[Hashable]
    errors: dict[Hashable, list[Hashable]]  # each with its suspects
    unused_ignores: list[str]


class Verifier:
    def __init__(
        self,
        checkers: Sequence[TypeChecker],
        named: Sequence[str],
        display: Callable[[str], str],
        progress: Callable[[str], None],
    ) -> None:
        self.checkers = checkers
        self.progress = progress
        self._named = named
        self._display = display
        self._before: dict[TypeChecker, dict[str, list[Complaint]]] = {checker: {} for checker in checkers}
        self._results: dict[tuple[frozenset[Hashable], TypeChecker], _Result] = {}
        self._changes: dict[Hashable, PlannedChange] = {}
        self._reports: dict[Hashable, str] = {}

    def verify(self, planner: Planner, transaction: Transaction, examiner: Examiner | None = None) -> Verified:
        """It leaves the plan that passed on disk."""

        def trial(excluded: frozenset[Hashable], wanted: Sequence[Hashable]) -> TrialResult:
            asked = {error.checker for error in wanted if isinstance(error, _Error)}
            results = []
            for checker in (checker for checker in self.checkers if checker in asked or not asked):
                if (excluded, checker) not in self._results:
                    self._results[excluded, checker] = self._try(checker, planner(excluded), transaction)
                results.append(self._results[excluded, checker])
            return TrialResult(
                results[0].made, {error: keys for result in results for error, keys in result.errors.items()}
            )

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
        results = (self._results[frozenset(reasons), checker] for checker in self.checkers)
        notes = [note for result in results for note in result.unused_ignores]
        for checker in self.checkers:
            notes += [*dict.fromkeys(checker.notes), *self._blind_spots(checker, plan)]
        return Verified(plan, taken_back, notes)

    def _blind_spots(self, checker: TypeChecker, plan: Plan) -> list[str]:
        """A checker takes what it cannot import as `Any`, so it accepts every use of that."""
        packages = {module_name_of(path).partition(".")[0] for path in plan.contents}
        notes: dict[str, str] = {}
        for complaint in (complaint for found in self._before[checker].values() for complaint in found):
            module = re.search(r'["`]([\w.]+)["`]', complaint.headline)
            if complaint.is_failed_import and module and module[1].partition(".")[0] in packages:
                place = f"{self._display(complaint.path)}:{complaint.line}"
                fault = f"{checker.name} cannot import from {module[1]}"
                note = f"warning: {place}: {fault}, so these uses are not verified"
                notes.setdefault(module[1].partition(".")[0], note)
        return list(notes.values())

    def _check_originals(self, plan: Plan) -> None:
        for checker in self.checkers:
            for folder in sorted({folder for path in plan.contents for folder in checker.folders_for_users(path)}):
                self.progress(f"running {checker.name} before the changes")
                self._before[checker][folder] = checker.check_project(folder, self._named)

    def _try(self, checker: TypeChecker, plan: Plan, transaction: Transaction) -> _Result:
        self._changes.update((change.key, change) for change in plan.changes)
        result = _Result([change.key for change in plan.changes], {}, [])
        if not plan.contents:
            return result
        transaction.put(plan.contents)
        comparison = ErrorComparison(transaction.originals, plan.contents)
        self.progress(f"running {checker.name} with {len(plan.changes):,} of {len(self._changes):,} changes")
        for folder, before in self._before[checker].items():
            for novelty in comparison.novelties(before, checker.check_project(folder, self._named)):
                identity, complaint, line = novelty
                path = self._display(complaint.path)
                if complaint.is_unused_ignore:
                    note = f"note: {path}:{complaint.line}: {checker.name} no longer needs this ignore comment"
                    result.unused_ignores.append(note)
                elif complaint.is_error:
                    # Its scope is known only while its file is changed, so an unchanged line goes by number alone.
                    error = _Error(checker, identity._replace(scope="") if identity.line else identity)
                    result.errors[error] = _suspects(novelty, plan.changes)
                    self._reports.setdefault(
                        error, f"{checker.name} then reports {path}:{line}: {complaint.headline}"
                    )
        return result


def _suspects(novelty: Novelty, changes: Sequence[PlannedChange]) -> list[Hashable]:
    """The changes to the code around an error, and to what its message or its line names."""
    identity, complaint, _ = novelty
    line = "".join(Files().text(complaint.path).split("\n")[complaint.line - 1 : complaint.line])
    words = set(re.findall(r"\w+", f"{complaint.headline} {line}"))

    def is_near(place: ChangedScope) -> bool:
        is_around = (
            f"{identity.scope}.".startswith(f"{place.scope}.") and os.path.realpath(place.path) == identity.path
        )
        return is_around or place.scope.rpartition(".")[2] in words

    return [change.key for change in changes if any(map(is_near, change.places))]
