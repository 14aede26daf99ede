"""The local update against the full solve, after random sequences of changes."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from simnet.exact import local, local_membership, solve
from simnet.exact.local import LocalSolution
from simnet.exact.local_membership import NotLocal
from simnet.exact.mappings import as_matrix
from simnet.ids import id_order

ROUNDING = 1e-12


class Changing:
    """A graph whose local solution is updated after each change."""

    def __init__(self, graph, **options):
        self.options, self.touched = options, set()
        self.links = {n: {m: float(graph[n][m].get("weight", 1)) for m in graph[n]} for n in graph}
        self.local = LocalSolution(self.links, *self.solve(), **options)

    def solve(self):
        ids = sorted(self.links, key=id_order)
        index = {node: place for place, node in enumerate(ids)}
        chosen = [index[node] for node in self.options.get("chosen", ()) if node in index]
        matrix = as_matrix([self.links[node] for node in ids], index).sorted_indices()
        triangles = self.options.get("triangles", True)
        return ids, solve(
            matrix, directed=False, triangles=triangles, chosen=chosen, elect=True, accuracy=0
        )

    def link(self, a, b, weight):
        self.links.setdefault(a, {})[b] = self.links.setdefault(b, {})[a] = float(weight)
        self.touched |= {a, b}

    def unlink(self, a, b):
        del self.links[a][b], self.links[b][a]
        self.touched |= {a, b}

    def remove(self, node):
        for other in list(self.links[node]):
            self.unlink(node, other)
        del self.links[node]
        self.touched.add(node)

    def change_at_random(self, rng, heaviest):
        node = rng.choice(list(self.links))
        near = [node, *self.links[node]]
        kind = rng.choice(["remove", "add", "link", "unlink", "reweigh"])
        if kind == "remove" and len(self.links) > 1:
            self.remove(node)
        elif kind == "add":  # with a new id, or with one that may have been used before
            new = rng.choice([rng.randrange(len(self.links) + 5), f"n{rng.randrange(9)}"])
            self.links.setdefault(new, {})
            self.touched.add(new)
            for other in rng.sample(near, rng.randint(0, len(near))):
                if other != new:
                    self.link(new, other, rng.randint(1, heaviest))
        elif kind == "link":  # mostly to close a triangle, but sometimes to a node anywhere
            others = self.links[rng.choice(near)] if rng.random() < 0.8 else self.links
            if (other := rng.choice([node, *others])) != node:
                self.link(node, other, rng.randint(1, heaviest))
        elif kind == "unlink" and near[1:]:
            self.unlink(node, rng.choice(near[1:]))
        elif near[1:]:
            self.link(node, rng.choice(near[1:]), rng.randint(1, heaviest))

    def update_and_check(self):
        """Returns the update, and the largest error of any entry."""
        found, before = self.local, dict(self.local.community)
        update, self.touched = found.update(self.touched), set()
        ids, exact = self.solve()
        numbers = np.array([found.index[node] for node in ids])
        assert found.index.keys() == self.links.keys()
        assert set(found.leaders) == {ids[i] for i in np.flatnonzero(exact.leader)}
        assert set(found.heads) == {ids[i] for i in exact.heads}
        assert found.community == {n: ids[c] for n, c in zip(ids, exact.community, strict=True)}
        assert {n for n in ids if before.get(n) != found.community[n]} == set(update.communities)
        np.testing.assert_allclose(found.mass[numbers], exact.mass, rtol=1e-13)
        assert np.count_nonzero(found.mass) == np.count_nonzero(exact.mass)
        gaps = found.rows(numbers).toarray()
        gaps[:, numbers[exact.heads]] -= exact.membership.toarray()
        errors, bounds = np.abs(gaps).max(axis=1), found.bounds(numbers)
        assert (errors <= bounds + ROUNDING).all()
        given = np.zeros(gaps.shape)
        given[:, numbers[exact.heads]] = exact.membership.toarray()
        assert np.array_equal(found.gaps(numbers, csr_array(given)), errors)
        assert bounds.max() <= local_membership.LARGEST_BOUND
        assert found._shares.is_sound()
        return update, errors.max()


def field(nodes, seed, degree=8):
    return nx.random_geometric_graph(nodes, (degree / 3 / nodes) ** 0.5, seed=seed)


def churn(changing, rng, steps, heaviest=1):
    for _ in range(steps):
        for _ in range(rng.choice([1, 1, 3])):
            changing.change_at_random(rng, heaviest)
        yield changing.update_and_check()


@pytest.fixture
def coarse(monkeypatch):
    """A large residual and small regions, so that a small graph shows what a large one does."""
    for name, value in {"RESIDUAL": 1e-4, "PER_STEP": 2e-4, "_DUST": 1e-4 / 8}.items():
        monkeypatch.setattr(local_membership, name, value)
    for name, value in {"LARGEST_BOUND": 0.05, "_WIDE": 20, "_NARROW": 5}.items():
        monkeypatch.setattr(local_membership, name, value)
    monkeypatch.setattr(local, "PER_STEP", 2e-4)


@pytest.mark.slow
@settings(max_examples=40)
@given(st.randoms(use_true_random=True))
def test_small_graphs_with_ties_groups_and_components(rng):
    size, seed = rng.randint(2, 25), rng.randrange(10**6)
    graph = rng.choice(
        [
            nx.gnp_random_graph(size, rng.choice([0.1, 0.3, 0.9]), seed=seed),
            nx.cycle_graph(size + 1),
            nx.ring_of_cliques(size // 6 + 2, 3),
            nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, size // 3 + 1)),
        ]
    )
    chosen = rng.sample(range(size), rng.choice([0, 0, 2]))
    changing = Changing(graph, triangles=rng.random() < 0.8, chosen=chosen)
    assert len(list(churn(changing, rng, 8, rng.choice([1, 1, 5])))) == 8


@pytest.mark.parametrize("heaviest", [1, 5])
def test_errors_do_not_add_up_over_many_local_updates(coarse, heaviest):
    changing = Changing(field(400, heaviest))
    updates, errors = zip(*churn(changing, random.Random(1), 40, heaviest), strict=True)
    assert np.median([len(update.vectors) for update in updates]) < 200
    assert max(errors) > 1e-5  # so the bound was needed


def test_the_bound_holds_even_if_a_correction_is_cut_short(coarse, monkeypatch):
    whole = local_membership.LocalMemberships._correction
    every_other = itertools.cycle([True, False])

    def cut_short(self, sources, residual):
        region, correction = whole(self, sources, residual)
        end = len(sources) if next(every_other) else None
        return region[:end], correction[:end]

    monkeypatch.setattr(local_membership.LocalMemberships, "_correction", cut_short)
    assert len(list(churn(Changing(field(150, 2)), random.Random(2), 5))) == 5


def test_a_large_field_is_updated_locally_and_far_inside_any_slack():
    changing = Changing(field(1500, 1))
    for node in range(4):
        changing.remove(node)
        update, error = changing.update_and_check()
        assert len(update.vectors) < 750 and error < 1e-6
    assert changing.local.bounds(np.arange(1500)).max() < 1e-5


def test_finer_vectors_keep_their_bounds_and_end_as_exact_as_a_direct_solve(coarse):
    changing = Changing(field(300, 3))
    list(churn(changing, random.Random(3), 5))
    ids, exact = changing.solve()
    for node, row in list(zip(ids, exact.membership.toarray(), strict=True))[::15]:
        for vector, bound in changing.local.finer_vectors(node):
            shares = [vector.get(ids[head], 0.0) for head in exact.heads]
            assert np.abs(shares - row).max() <= bound + ROUNDING
        assert bound < 1e-13


def test_a_tie_is_settled_again_when_a_change_too_small_to_store_breaks_it(coarse):
    graph = nx.path_graph(5)
    graph.add_edges_from((end, f"{end}-{leaf}") for end in (0, 4) for leaf in range(4))
    nx.set_edge_attributes(graph, {(0, 1): 2, (3, 4): 2}, "weight")
    changing = Changing(graph)
    assert changing.local.community[2] == 0
    changing.link(3, 4, 2.00001)
    changing.update_and_check()
    assert changing.local.community[2] == 4


@pytest.mark.parametrize("weight", [1e-200, 1e200])
def test_extreme_weights_are_left_to_the_full_solve(weight):
    changing = Changing(nx.star_graph(4))
    changing.link(1, 2, weight)
    with pytest.raises(NotLocal):
        changing.local.update(changing.touched)


def test_a_walk_too_long_for_the_bound_is_left_to_the_full_solve():
    changing = Changing(nx.star_graph(4))
    for node in range(10, 50):  # a tail whose links grow a little stronger towards the centre
        changing.link(node - 1 if node > 10 else 0, node, 1 - node / 1000)
    with pytest.raises(NotLocal):
        changing.local.update(changing.touched)
