"""The shortcuts in compiling give what NumPy gives, and leave numba as it was for other programs."""

import copy
import gc
import pickle
import subprocess
import sys
from dataclasses import dataclass, replace

import numba
import numpy as np
import pytest
from numba.core.types.functions import BaseFunction
from support import ENVIRONMENT

from slopebase.compiled import helper, lean_kernel
from slopebase.compiling.records import Record


@dataclass(frozen=True, eq=False)
class Inner(Record):
    table: np.ndarray
    counts: np.ndarray

    NAMED_COLUMNS = ("table",)


@dataclass(frozen=True, eq=False)
class Outer(Record):
    inner: Inner
    row: int
    doubled: bool
    scale: float


@lean_kernel
def row_sum(outer):
    total = 0.0
    for value in outer.inner.table[outer.row]:
        total += value
    outer.inner.counts[outer.row] += 1
    return total * outer.scale * (2 if outer.doubled else 1)


def test_a_kernel_reads_and_writes_a_record_and_each_copy_has_its_own():
    table = np.arange(12.0).reshape(4, 3).T
    outer = Outer(Inner(table, np.zeros(3, np.int32)), row=-1, doubled=True, scale=3)
    assert row_sum(outer) == 6 * table[-1].sum()
    assert row_sum(replace(outer, row=0, doubled=False, scale=0.5)) == table[0].sum() / 2
    for other in copy.deepcopy(outer), pickle.loads(pickle.dumps(outer)):
        other.inner.table[-1] = 1
        assert row_sum(other) == 6 * 4
        assert other.inner.counts.tolist() == [1, 0, 2]
    assert outer.inner.counts.tolist() == [1, 0, 1]
    assert row_sum(replace(outer, inner=Inner(np.ones((2, 7)), outer.inner.counts))) == 6 * 7


def indexed(block, flags, i, j, k, out):
    out[0], out[1], out[2], out[3] = block[i, j, k], block[i][j, k], block[i, j][k], block[1][-1, 0]
    out[4], out[5], out[6] = block[np.uint32(1), -2, k], block[i, 1:][j - 1 if j > 0 else 0, k], len(block[i])
    block[i, j, k], flags[j] = 7.9, not flags[k]
    out[-1] = flags[j]


@pytest.mark.parametrize("order", ["C", "F"])
def test_indexing_is_numpys(order):
    rng, compiled = np.random.default_rng(0), lean_kernel(indexed)
    for i, j, k in rng.integers([-2, -3, -4], [2, 3, 4], (40, 3)):
        given = rng.integers(0, 99, (2, 3, 4), np.int16).copy(order), rng.random(4) < 0.5, i, j, k, np.zeros(8)
        expected = copy.deepcopy(given)
        compiled(*given)
        indexed(*expected)
        assert all(map(np.array_equal, given, expected))


def test_a_helper_is_compiled_once_for_all_constants_and_numba_is_left_as_it_was():
    before, shifted = BaseFunction.get_call_type, helper(lambda x, by: x + by)
    assert numba.njit(lambda x: shifted(x, 1) * shifted(x, 2))(3.0) == 20
    assert len(shifted.signatures) == 1
    assert BaseFunction.get_call_type is before
    assert gc.isenabled()


def test_kernels_that_other_processes_cached_for_rows_of_other_lengths_keep_their_own_code(tmp_path):
    (tmp_path / "rows.py").write_text(
        "import sys, dataclasses, numpy as np\n"
        "from slopebase.compiled import lean_kernel\n"
        "from slopebase.compiling.addresses import address_of\n"
        "from slopebase.compiling.records import Record\n"
        "@dataclasses.dataclass(frozen=True)\n"
        "class Table(Record):\n"
        "    rows: np.ndarray\n"
        "    NAMED_COLUMNS = ('rows',)\n"
        "@lean_kernel\n"
        "def second_row(table):\n"
        "    return table.rows[1, 0]\n"
        "def main():\n"
        "    tables = [Table(np.arange(2.0 * int(n)).reshape(2, -1)) for n in sys.argv[1:]]\n"
        "    print(*map(second_row, tables), len({address_of(second_row, each) for each in tables}))\n"
    )
    line = [sys.executable, "-c", "import rows; rows.main()"]
    for widths in (["9"], ["11"], ["9", "11"]):
        done = subprocess.run([*line, *widths], cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True)
        assert done.stdout.split() == [*(f"{width}.0" for width in widths), str(len(widths))], done.stderr
