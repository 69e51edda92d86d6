import itertools
import random

import pytest

from flake8_variance.lattice import BIVARIANT, CONTRAVARIANT, COVARIANT, INVARIANT, Variance, compose, flip, join
from flake8_variance.solve.fixpoint import ABSENT, Graph, depths_of, solve


def test_composition_table():
    assert compose(CONTRAVARIANT, CONTRAVARIANT) is COVARIANT
    assert compose(CONTRAVARIANT, COVARIANT) is flip(COVARIANT) is CONTRAVARIANT
    assert compose(INVARIANT, COVARIANT) is join(COVARIANT, CONTRAVARIANT) is INVARIANT
    assert compose(INVARIANT, BIVARIANT) is BIVARIANT


def test_composition_is_commutative_associative_and_distributes():
    for a, b, c in itertools.product(Variance, repeat=3):
        assert compose(a, b) is compose(b, a)
        assert compose(a, compose(b, c)) is compose(compose(a, b), c)
        assert compose(a, join(b, c)) is join(compose(a, b), compose(a, c))


@pytest.mark.parametrize("seed", range(10))
def test_worklist_equals_naive_iteration(seed):
    chance = random.Random(seed)
    for _ in range(100):
        size = chance.randint(1, 12)
        constraints = [
            (
                chance.randrange(size),
                chance.choices(list(Variance), (1, 6, 3, 1))[0],
                chance.choices(range(size), k=chance.randint(0, 3)),
            )
            for _ in range(chance.randint(0, 2 * size))
        ]
        graph = Graph()
        nodes = [graph.variable() for _ in range(size)]
        for target, constant, factors in constraints:
            node = graph.constant(depths_of(constant))
            for factor in factors:
                node = graph.compose(node, nodes[factor])
            graph.require(nodes[target], node)
        fixpoint = solve(graph)

        values, first = [BIVARIANT] * size, {}
        for round_ in range(1, 2 * size + 2):
            before = list(values)
            for number, (target, demand, factors) in enumerate(constraints):
                for factor in factors:
                    demand = compose(demand, before[factor])
                values[target] = join(values[target], demand)
                for side in (0, 1):
                    if demand >> side & 1:
                        first.setdefault((target, side), (round_, number))
        assert [fixpoint.variance(node) for node in nodes] == values
        for target, side in itertools.product(range(size), (0, 1)):
            found = fixpoint.depths(nodes[target])[side], fixpoint.causes(nodes[target])[side]
            assert found == first.get((target, side), (ABSENT, ABSENT))
