"""Finding the changes that cause errors, against a checker that is a table."""

import random

import pytest

from flake8_variance.edit.verify.blame import TrialResult, culprits


def search(count, causes, suspects=None):
    """`causes` gives, for each error, the sets of changes any of which brings it about. Also return the runs."""
    runs = set()

    def trial(excluded, wanted):
        runs.add(excluded)
        made = [key for key in range(count) if key not in excluded]
        errors = [error for error, sets in causes.items() if any(keys <= set(made) for keys in sets)]
        return TrialResult(made, {error: (suspects or {}).get(error, []) for error in errors})

    return set(culprits(trial)), len(runs)


def test_a_clean_plan_takes_one_run():
    assert search(100, {}) == (set(), 1)


def test_an_error_at_its_change_takes_one_more():
    assert search(100, {"a": [{7}]}, {"a": [7]}) == ({7}, 2)


def test_many_errors_share_their_runs():
    guilty = set(random.Random(0).sample(range(256), 40))
    assert search(256, {key: [{key}] for key in guilty}) == (guilty, 1 + 8 + 1)


def test_a_change_that_is_merely_near_an_error_stays():
    assert search(20, {"a": [{3}], "b": [{3}]}, {"a": [3], "b": [4]})[0] == {3}


@pytest.mark.parametrize("seed", range(200))
def test_what_is_taken_back_is_enough_and_guilty(seed):
    chance = random.Random(seed)
    count = chance.randint(1, 30)
    causes = {error: [{chance.randrange(count)} for _ in range(chance.randint(1, 3))] for error in range(4)}
    suspects = {error: chance.sample(range(count), chance.randint(0, 1)) for error in causes}
    assert search(count, causes, suspects)[0] == {key for sets in causes.values() for keys in sets for key in keys}


def test_of_two_changes_that_clash_one_stays():
    assert search(16, {"a": [{2, 11}]})[0] in ({2}, {11})
