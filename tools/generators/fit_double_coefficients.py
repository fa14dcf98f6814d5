#!/usr/bin/env python3
"""Fits the polynomials for f64 and prints crates/core/src/precisions/double_coefficients.rs (needs mpmath).

    python3 tools/generators/fit_double_coefficients.py > crates/core/src/precisions/double_coefficients.rs && cargo fmt

The forms are those of fit_coefficients.py, but slerp's is in u = 1 - cos(Ω/2). That script's linear
programs cannot resolve 1e-16. These are weighted least squares at Chebyshev nodes, in 80 digits, which
comes within a small factor of minimax.
"""

from collections.abc import Callable
from typing import Any

from mpmath import mp  # type: ignore[import-untyped]

mp.dps = 80
Number = Any
# The terms, the target and the weight at one point.
Row = tuple[list[Number], Number, Number]

# What is left of full rows after dropping the least useful terms, while the error stays below 5e-16.
EVEN_WIDTHS = [1, 2, 3, 4, 5, 6, 6, 5, 3]
ODD_WIDTHS = [1, 2, 3, 4, 5, 6, 5, 4, 1, 2]


def fit(rows: list[Row]) -> tuple[list[float], float]:
    """Coefficients rounded to f64, and the largest weighted error that they leave."""
    count = len(rows[0][0])
    columns = [[terms[index] * weight for terms, _, weight in rows] for index in range(count)]
    goal = [target * weight for _, target, weight in rows]
    # Last term first, so that the factor's back substitution finds the first coefficient first.
    columns.reverse()
    lower = mp.cholesky(mp.matrix([[mp.fdot(a, b) for a in columns] for b in columns]))
    projected: list[Number] = []
    for index, column in enumerate(columns):
        known = mp.fsum(lower[index, other] * projected[other] for other in range(index))
        projected.append((mp.fdot(column, goal) - known) / lower[index, index])
    # Each is rounded as it is found, so that the later ones absorb its rounding error.
    fitted = [0.0] * count
    for index in reversed(range(count)):
        known = mp.fsum(lower[other, index] * fitted[other] for other in range(index + 1, count))
        fitted[index] = float((projected[index] - known) / lower[index, index])
    fitted.reverse()
    return fitted, float(max(abs((mp.fdot(terms, fitted) - target) * weight) for terms, target, weight in rows))


def nodes(count: int) -> list[Number]:
    """Chebyshev nodes inside 0..1."""
    return [(1 - mp.cospi((index + mp.mpf(0.5)) / count)) / 2 for index in range(count)]


def print_series(
    name: str, doc: str, end: Number, count: int, point: Callable[[Number], tuple[Number, Number]]
) -> None:
    """A polynomial in x² for x up to `end`; `point` gives the target and the weight."""
    places = [mp.sqrt(node) * end for node in nodes(200)]
    fitted, error = fit([([x ** (2 * power) for power in range(count)], *point(x)) for x in places])
    print(f"\n/// {doc} Error {error:.1e}.")
    print(f"pub const {name}: [f64; {count}] = {fitted};")


def print_table(
    name: str, doc: str, end: Number, widths: list[int], point: Callable[[Number, Number], tuple[Number, Number]]
) -> None:
    """Row k multiplies y^k, for y up to `end`, and is a polynomial in σ² with widths[k] terms."""
    rows: list[Row] = []
    for y in (node * end for node in nodes(60)):
        for square in nodes(16):
            terms = [y**row * square**power for row, width in enumerate(widths) for power in range(width)]
            rows.append((terms, *point(y, mp.sqrt(square))))
    fitted, error = fit(rows)
    table = ", ".join(f"&{fitted[sum(widths[:row]) :][:width]}" for row, width in enumerate(widths))
    print(f"\n/// {doc} Error {error:.1e}.")
    print(f"pub const {name}: [&[f64]; {len(widths)}] = [{table}];")


def even(u: Number, sigma: Number) -> tuple[Number, Number]:
    half, bend = mp.acos(1 - u), (1 - sigma**2) / 4 * u
    return (mp.cos(sigma * half) - mp.cos(half)) / (2 * bend), bend * 2


def odd(u: Number, sigma: Number) -> tuple[Number, Number]:
    half, bend = mp.acos(1 - u), (1 - sigma**2) / 4 * u * sigma
    return (mp.sin(sigma * half) / mp.sin(half) - sigma) / (2 * bend), bend * 2 * mp.sin(half)


def warp(y: Number, sigma: Number) -> tuple[Number, Number]:
    t, angle, bend = (1 + sigma) / 2, mp.acos(1 - y), (1 - sigma**2) / 4 * y * sigma
    exact = mp.sin(t * angle) / (mp.sin(t * angle) + mp.sin((1 - t) * angle))
    return (t - exact) / bend, bend * 2 * mp.sin(angle) / (1 - 2 * exact * (1 - exact) * y)


def main() -> None:
    print("//! Polynomials, lowest power first. Written by `tools/generators/fit_double_coefficients.py`.")
    doc = "`sin x = x + x³ P(x²)` for `|x| <= π/2`."
    print_series("SIN", doc, mp.pi / 2, 8, lambda x: ((mp.sin(x) - x) / x**3, x**2))
    doc = "`cos x = 1 + x² P(x²)` for `|x| <= π/2`."
    print_series("COS", doc, mp.pi / 2, 8, lambda x: ((mp.cos(x) - 1) / x**2, x**2))
    doc = "`atan x = x + x³ P(x²)` for `|x| <= 1`."
    print_series("ATAN", doc, 1, 20, lambda x: ((mp.atan(x) - x) / x**3, x**2))
    doc = "Slerp's `(1 - u) E(u, σ²)`: row `k` multiplies `u^k`."
    print_table("SLERP_EVEN", doc, 1 - mp.sqrt(0.5), EVEN_WIDTHS, even)
    doc = "Slerp's `O(u, σ²)`: row `k` multiplies `u^k`."
    print_table("SLERP_ODD", doc, 1 - mp.sqrt(0.5), ODD_WIDTHS, odd)
    doc = "Corrected nlerp's `K(y, σ²)`: row `k` multiplies `y^k`."
    print_table("WARP", doc, 1, [1, 2, 2, 3], warp)


if __name__ == "__main__":
    main()
