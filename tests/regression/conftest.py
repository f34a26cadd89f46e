import pytest

import tsseason as ts


@pytest.fixture
def paper(greek):
    """Build the paper's model of 1980-87, with the decays free or fixed."""

    def build(decays=(None, None), data=greek, **options):
        formula = (
            f"consumption ~ geometric(income, decay={decays[0]}) + geometric(price, {decays[1]})"
            " + lag(oil_price) + season"
        )
        defaults = {
            "sample": slice("1980", None),
            "faulty": slice("1983", "1985"),
            "presample": "zero",
        }
        rows = data.loc["1975Q4":] if data is greek else data
        return ts.ConstrainedLS.from_formula(formula, rows, **defaults | options)

    return build
