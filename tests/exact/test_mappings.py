"""Dicts as the rows of a sparse matrix."""

import numpy as np
import pytest

from simnet.exact.mappings import as_matrix


@pytest.mark.parametrize("count", [0, 1, 64, 65, 200])
@pytest.mark.parametrize("density", [0, 0.01, 0.5])
def test_every_entry_lands_in_its_row_and_column(count, density):
    rng, keys = np.random.default_rng(count), ["a", 7, "7", 10**30]
    dense = rng.random((count, 4)) * (rng.random((count, 4)) < density)
    rows = [{keys[c]: row[c] for c in rng.permutation(4) if row[c]} for row in dense]
    matrix = as_matrix(rows, {key: column for column, key in enumerate(keys)})
    assert np.array_equal(matrix.toarray(), dense)
