"""Carrying out a plan: leave out what cannot be written, write the rest, and have it verified."""

from collections.abc import Callable, Hashable, Mapping
from functools import lru_cache

from .plan import Plan, Planner
from .verify.verifier import Examiner, Verified, Verifier
from .writing import Transaction, Unwritable

_REMEMBERED_PLANS = 4


def carry_out(
    planner: Planner,
    originals: Mapping[str, bytes],
    display: Callable[[str], str],
    verifier: Verifier | None = None,
    examiner: Examiner | None = None,
) -> Verified:
    """If this raises, the files are as they were."""
    transaction = Transaction(originals)
    blocked: dict[str, str] = {}

    @lru_cache(_REMEMBERED_PLANS)
    def writable_plan(excluded: frozenset[Hashable]) -> Plan:
        while True:
            plan = planner(excluded)
            obstacles = transaction.obstacles(plan.contents)
            if not obstacles:
                return plan
            blocked.update(obstacles)
            keys = {
                change.key for change in plan.changes if any(place.path in obstacles for place in change.places)
            }
            if keys <= excluded:
                raise Unwritable(*min(obstacles.items()))
            excluded |= keys

    with transaction.open():
        if verifier:
            result = verifier.verify(writable_plan, transaction, examiner)
        else:
            result = Verified(writable_plan(frozenset()), {}, [])
            transaction.put(result.plan.contents)
    notes = [f"not changed: {display(path)}: {reason}" for path, reason in blocked.items()]
    return result._replace(notes=[*notes, *result.notes])
