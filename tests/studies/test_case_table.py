"""The warnings of many cases become one of each kind."""

from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from hullsim.curves import MODELS, Model
from hullsim.errors import Caution
from hullsim.results.cautions import get_cautions
from hullsim.studies import Study, run_study
from hullsim.studies.cases import CaseResult, CaseTable

CASES = [
    [],
    [Caution("the deck is thin", code="thin", values={"mm": 2}, places=("Deck",))],
    [
        Caution("no peak", code="no_peak", values={"direction": "hogging"}),
        Caution("other words", code="thin", values={"mm": 1}, places=("Side",)),
        Caution("no peak here either", code="no_peak", values={"direction": "sagging"}),
    ],
    [Caution("the deck is thin", code="another_kind")],
]


@given(st.permutations(range(len(CASES))))
def test_warnings_group_by_code_in_any_order(order):
    table = CaseTable(len(CASES))
    for index in order:
        table.add(index, CaseResult("solved", cautions=tuple(CASES[index])))
    cautions = list(table.merge_cautions())
    found = [(caution.code, caution.values["cases"], caution.values["first_case"]) for caution in cautions]
    assert found == [("thin", 2, 2), ("no_peak", 1, 3), ("no_peak", 1, 3), ("another_kind", 1, 4)]
    assert dict(cautions[0].values) == {"mm": 2, "cases": 2, "first_case": 2}
    assert cautions[0].places == ("Deck",)


def test_warnings_without_codes_group_by_limit(girder, monkeypatch):
    def derive_curve(member):
        cautions = [Caution("too thin", member.thickness), Caution("too long", member.span)]
        return replace(MODELS["elastoplastic"].curve(member), cautions=cautions)

    monkeypatch.setitem(MODELS, "own", Model("own", derive_curve))
    vary = {"quantity": "thickness", "values": [3, 4, 5]}
    result = run_study(Study(kind="grid", section=girder, model="own", vary=vary))
    found = [(caution.values["limit"], caution.values["cases"]) for caution in get_cautions(result)]
    assert found == [("too thin", 3), ("too long", 3)]
