import pytest

from laws.laws import check

SLOW = [pytest.param(seed, marks=pytest.mark.slow) for seed in range(25, 150)]


@pytest.mark.parametrize("seed", [*range(25), *SLOW])
def test_the_laws_hold_in_a_mixture_of_features(seed, tmp_path):
    check(seed, tmp_path)
