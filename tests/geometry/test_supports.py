"""Nodes and supports. Expected values are closed forms for thin legs, or invariants."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from hullsim import Section
from hullsim.geometry.graph import Edge, PlatingGraph, find_edges, label_edges
from hullsim.geometry.supports import find_supports
from hullsim.section.section import get_platings


def build_rotated_platings(lines, degrees):
    cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    panels = []
    for line in lines:
        points = [(5000 + y * cosine - z * sine, 7000 + y * sine + z * cosine) for y, z in line]
        panels.append({"points": points, "thickness": 10})
    return get_platings(Section(span=3000, material="A", panels=panels))


@pytest.mark.parametrize(
    ("lines", "radius_over_reach"),
    [
        ([[(0, 900), (0, 0), (900, 0)]], math.sqrt(1 / 24)),  # an angle: I = t L^3 / 12, A = 2 t L
        ([[(-900, 0), (900, 0)], [(0, 0), (0, 900)]], math.sqrt(1 / 12)),  # a tee: t L^3 / 4, 3 t L
        ([[(-900, 0), (900, 0)], [(0, -900), (0, 900)]], math.sqrt(1 / 6)),  # a cross: 2 t L^3 / 3, 4 t L
    ],
)
@given(degrees=st.floats(0, 360))
def test_gyration_radius_independent_of_rotation(lines, radius_over_reach, degrees):
    platings = build_rotated_platings(lines, degrees)
    graph = PlatingGraph(platings, find_edges(platings))
    joint = max(graph.outgoing, key=lambda node: len(graph.outgoing[node]))
    assert graph.compute_gyration_radius(joint, reach=600) == approx(600 * radius_over_reach)


@given(degrees=st.floats(0, 360))
def test_plating_continues_through_slender_crossing(degrees):
    lines = [[(-900, 0), (900, 0)], [(-900, -90), (900, 90)]]
    supports = find_supports(build_rotated_platings(lines, degrees), (3000.0, 3000.0))
    assert len(supports.ignored) == 1
    assert [[edge.plating for edge in chain] for chain in supports.chains] == [[0, 0], [1], [1]]


@given(st.lists(st.tuples(st.integers(0, 15), st.integers(0, 15)), min_size=1, max_size=20))
def test_edge_labels_match_scipy(links):
    starts, ends = zip(*links, strict=True)
    graph = coo_array(([1] * len(links), (starts, ends)), shape=(16, 16))
    _, labels = connected_components(graph, directed=False)
    edges = [Edge(0, 0.0, 1.0, start, end) for start, end in links]
    assert label_edges(edges) == [labels[start] for start in starts]
