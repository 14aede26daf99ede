import pytest

from laws.laws import check


@pytest.mark.parametrize("seed", range(150))
def test_the_laws_hold_in_a_mixture_of_features(seed, tmp_path):
    check(seed, tmp_path)
