import pytest

import hullsim
from hullsim.studies import Study


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "studies":
            item.add_marker(pytest.mark.filterwarnings("ignore::hullsim.HullsimWarning"))


@pytest.fixture(scope="session")
def girder():
    """720 mm square and 3.05 mm thick, with three flat bars 50 x 3.05 on each side, 180 mm apart."""
    return hullsim.example_section("G1")


@pytest.fixture(scope="session")
def random_study(girder):
    def build_study(samples):
        scatter = {"quantity": "thickness_factor", "distribution": "normal", "mean": 1, "cov": 0.05, "per": "panel"}
        return Study(kind="random", section=girder, model="csr", samples=samples, vary=scatter)

    return build_study
