import re

import numba

from tacflow.numerics import compiled, least_squares_kernels


def test_no_vectorized_sum_of_the_solver_stores():
    """Such a loop has a scalar twin, with another order of the sum, for when its arrays lie close on the heap.

    Whether that ever runs depends on the processor, so this reads the compiled code instead of running it.
    """
    function = least_squares_kernels.iterate.__wrapped__
    signature = compiled.signature_of(function)
    blocks = numba.njit(signature, **compiled.OPTIONS)(function).inspect_llvm(signature).split("\n\n")
    sums = [block for block in blocks if re.search(r"vec\.phi\S* = phi .*<\d+ x double>", block)]
    assert sums
    assert [block for block in sums if " store " in block] == []
