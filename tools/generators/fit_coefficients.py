#!/usr/bin/env python3
"""Fits the kernels' polynomials and prints crates/core/src/precisions/single_coefficients.rs (needs numpy and scipy).

    python3 tools/generators/fit_coefficients.py > crates/core/src/precisions/single_coefficients.rs && cargo fmt

Each fit minimises the largest weighted error on a grid, as a linear program.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog

Array = NDArray[np.float64]


def minimax(terms: list[Array], target: Array, weight: Array) -> tuple[Array, float]:
    """Coefficients of `terms`, rounded to f32, and the largest weighted error that they leave."""
    matrix, goal = np.stack(terms, axis=1) * weight[:, None], target * weight
    fitted = np.zeros(len(terms))
    # One coefficient is rounded at a time, so that the later ones absorb its rounding error.
    for first in range(len(terms)):
        residual = goal - matrix @ fitted
        scale = np.abs(residual).max()
        basis, triangle = np.linalg.qr(matrix[:, first:])
        ones = np.ones((len(goal), 1))
        solution = linprog(
            [0.0] * basis.shape[1] + [1.0],
            A_ub=np.block([[basis, -ones], [-basis, -ones]]),
            b_ub=np.concatenate([residual, -residual]) / scale,
            bounds=(None, None),
        )
        if solution.x is None:
            raise ArithmeticError(solution.message)
        fitted[first:] += np.linalg.solve(triangle, solution.x[:-1]) * scale
        fitted[first] = np.float32(fitted[first])
    return fitted, float(np.abs(matrix @ fitted - goal).max())


def nodes(count: int) -> Array:
    """Chebyshev nodes inside 0..1."""
    cosines: Array = np.cos(np.pi * (np.arange(count) + 0.5) / count)
    return (1 - cosines) / 2


def literal(values: Array) -> str:
    return "[" + ", ".join(str(np.float32(value)) for value in values) + "]"


def print_series(name: str, doc: str, x: Array, count: int, target: Array, weight: Array) -> None:
    fitted, error = minimax([x**power for power in range(count)], target, weight)
    print(f"\n/// {doc} Error {error:.1e}.")
    print(f"pub const {name}: [f32; {count}] = {literal(fitted)};")


def print_table(name: str, doc: str, y: Array, s: Array, widths: list[int], target: Array, weight: Array) -> None:
    """Row k multiplies y^k and is a polynomial in s with widths[k] terms."""
    terms = [y**row * s**power for row, width in enumerate(widths) for power in range(width)]
    fitted, error = minimax(terms, target, weight)
    rows = ", ".join("&" + literal(row) for row in np.split(fitted, np.cumsum(widths)[:-1]))
    print(f"\n/// {doc} Error {error:.1e}.")
    print(f"pub const {name}: [&[f32]; {len(widths)}] = [{rows}];")


def print_trigonometry() -> None:
    x = nodes(200) * np.pi / 2
    doc = "`sin x = x + x³ P(x²)` for `|x| <= π/2`."
    print_series("SIN", doc, x**2, 4, (np.sin(x) - x) / x**3, x**3)
    doc = "`cos x = 1 + x² P(x²)` for `|x| <= π/2`."
    print_series("COS", doc, x**2, 5, (np.cos(x) - 1) / x**2, x**2)
    x = nodes(200)
    doc = "`atan x = x + x³ P(x²)` for `|x| <= 1`."
    print_series("ATAN", doc, x**2, 8, (np.arctan(x) - x) / x**3, x**2)


def print_interpolation() -> None:
    y, sigma = (axis.ravel() for axis in np.meshgrid(nodes(56), np.linspace(0.01, 0.99, 36)))
    t, angle = (1 + sigma) / 2, np.arccos(1 - y)
    half, bend = angle / 2, t * (1 - t) * y

    even = (np.cos(sigma * half) / (2 * np.cos(half)) - 0.5) / bend
    doc = "Slerp's `E(y, σ²)`: row `k` multiplies `y^k`."
    print_table("SLERP_EVEN", doc, y, sigma**2, [1, 2, 3, 3, 3, 3, 2, 2], even, bend * 2 * np.cos(half))
    odd = (np.sin(sigma * half) / (2 * np.sin(half)) - sigma / 2) / (bend * sigma)
    doc = "Slerp's `O(y, σ²)`: row `k` multiplies `y^k`."
    print_table("SLERP_ODD", doc, y, sigma**2, [1, 2, 2, 3, 3, 2], odd, bend * sigma * 2 * np.sin(half))

    # The parameter at which nlerp meets slerp, and the radians of rotation per unit of it.
    exact = np.sin(t * angle) / (np.sin(t * angle) + np.sin((1 - t) * angle))
    slope = 2 * np.sin(angle) / (1 - 2 * exact * (1 - exact) * y)
    doc = "Corrected nlerp's `K(y, σ²)`: row `k` multiplies `y^k`."
    print_table("WARP", doc, y, sigma**2, [1, 2, 2, 3], (t - exact) / (bend * sigma), bend * sigma * slope)


if __name__ == "__main__":
    print("//! Minimax polynomials, lowest power first. Written by `tools/generators/fit_coefficients.py`.")
    print_trigonometry()
    print_interpolation()
