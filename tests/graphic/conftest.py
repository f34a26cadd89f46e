import pytest

import tsseason as ts


@pytest.fixture
def marriages():
    return ts.datasets.load_french_marriages()
