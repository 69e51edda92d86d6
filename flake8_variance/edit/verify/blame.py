"""Finding the changes that cause errors, with few runs of a checker. It knows nothing of files."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple

Key = Hashable  # of a change
Error = Hashable


class TrialResult(NamedTuple):
    made: Sequence[Key]  # leaving one change out may cost others
    errors: Mapping[Error, Sequence[Key]]  # each new error, with the changes that its place or its words point to


# It tries all changes but the given ones. If errors are given, only those are looked for.
Trial = Callable[[frozenset[Key], Sequence[Error]], TrialResult]


def culprits(trial: Trial, excluded: frozenset[Key] = frozenset()) -> dict[Key, Error]:
    """The changes to leave out so that no new error remains, each with an error that it causes."""
    blamed: dict[Key, Error] = {}
    seen: set[Error] = set()
    while True:
        out = excluded.union(blamed)
        outcome = trial(out, ())
        if not outcome.errors or not outcome.made:
            return blamed
        fresh = [error for error in outcome.errors if error not in seen]
        seen.update(fresh)
        if fresh:
            guesses = _bisect_together(trial, out, outcome, fresh)
            remaining = trial(out.union(guesses.values()), ()).errors
            blamed.update({key: error for error, key in reversed(guesses.items()) if error not in remaining})
        else:
            error = next(iter(outcome.errors))
            blamed[_bisect_alone(trial, out, outcome, error)] = error


def _bisect_together(
    trial: Trial, out: frozenset[Key], start: TrialResult, errors: Sequence[Error]
) -> dict[Error, Key]:
    """Each run halves the candidates of every error at once. It is exact where an error has a single cause."""
    candidates = {error: list(start.made) for error in errors}
    suspects = {key for error in errors for key in start.errors[error]}
    left_out = suspects if 0 < len(suspects) < len(start.made) else _halves(candidates)
    while left_out:
        outcome = trial(out.union(left_out), [error for error in errors if len(candidates[error]) > 1])
        made = set(outcome.made)
        for error, keys in candidates.items():
            if len(keys) > 1 and error in outcome.errors:
                candidates[error] = [key for key in keys if key in made and key not in left_out]
            elif len(keys) > 1:
                candidates[error] = [key for key in keys if key in left_out]
        left_out = _halves(candidates)
    return {error: keys[0] for error, keys in candidates.items() if keys}


def _halves(candidates: Mapping[Error, Sequence[Key]]) -> set[Key]:
    """Two errors have the same candidates or none in common, since the same runs divided them."""
    return {key for keys in candidates.values() for key in keys[: len(keys) // 2]}


def _bisect_alone(trial: Trial, out: frozenset[Key], start: TrialResult, error: Error) -> Key:
    """For an error that several changes can each cause: the last of the fewest that must go for it to go."""
    order = list(dict.fromkeys([*start.errors[error], *start.made]))
    too_few, enough = 0, len(order)
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if error in trial(out.union(order[:middle]), [error]).errors:
            too_few = middle
        else:
            enough = middle
    return order[enough - 1]
