"""The array operations, against numpy and plain Python."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from hullsim.arrays import concatenate_ranges, find_unique_columns
from hullsim.curves.batch import interpolate_rows

FEW_VALUES = st.sampled_from([0.0, -0.0, 1.0, 1 + 2**-52, np.inf])
RISING = st.lists(st.integers(-2000, 2000), min_size=1, max_size=12, unique=True).map(lambda x: np.sort(x) / 4)


@given(arrays(float, st.tuples(st.integers(1, 3), st.integers(0, 40)), elements=FEW_VALUES))
def test_unique_columns_keep_first_appearance(table):
    columns = [tuple(column) for column in table.T]
    first, inverse_index = find_unique_columns(table)
    assert first.tolist() == [columns.index(kind) for kind in dict.fromkeys(columns)]
    assert np.array_equal(table[:, first[inverse_index]], table)


@given(arrays(np.int64, array_shapes(max_dims=1, min_side=0), elements=st.integers(0, 5)))
def test_ranges_follow_each_other(count):
    first = 10 * count[::-1]
    assert concatenate_ranges(first, count).tolist() == [
        a + i for a, n in zip(first, count, strict=True) for i in range(n)
    ]


@given(RISING, RISING, st.integers(0, 3))
def test_padded_rows_interpolate_like_numpy(at, x, repeats):
    rows = np.array([np.sin(x), x**2])
    found = interpolate_rows(at, np.pad(x, (0, repeats), "edge"), np.pad(rows, ((0, 0), (0, repeats)), "edge"))
    np.testing.assert_allclose(found, [np.interp(at, x, row) for row in rows], rtol=1e-12, atol=1e-9)
