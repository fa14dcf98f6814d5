#!/usr/bin/env python3
"""Fits the f32 polynomials that the SIMD kernels use in place of trigonometry, and prints them as Rust constants.

    python3 tools/generators/fit_coefficients.py > crates/core/src/precisions/single_coefficients.rs && cargo fmt

Each fit is a linear program that minimises the largest weighted error on a grid. The section "Kernels" of
docs/architecture.md has the formulas in which the polynomials appear. The script needs NumPy and SciPy.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog

Array = NDArray[np.float64]

FILE_COMMENT = """\
//! Lists the coefficients of the `f32` polynomials that the kernels use in place of trigonometry.
//! `tools/generators/fit_coefficients.py` generates this file by minimax fitting.
//!
//! Coefficients are listed lowest power first. Each stated error is the largest error of the fit
//! itself, and does not include the rounding errors of evaluating the polynomial.
//!
//! The last three polynomials are for interpolating from the unit quaternion `a` to `b`, as `t`
//! goes from 0 to 1. Their variables are `y = 1 - |a·b|` and `σ = 2t - 1`. Row `k` of each table is
//! a polynomial in `σ²`, whose value is the coefficient of `y^k`.
//!
//! - Slerp's weight for `b` is `t + t (1-t) y (E + σ O)`, and for `a` it is
//!   `(1-t) + t (1-t) y (E - σ O)`.
//! - Corrected nlerp replaces `t` with `t - t (1-t) σ y K`."""


def fit_minimax(terms: list[Array], target: Array, weight: Array) -> tuple[Array, float]:
    """Fits a linear combination of `terms` to `target`. Each array has one value for each point of the grid.

    Returns the coefficients, rounded to f32, and their largest weighted error.
    """
    weighted_terms = np.stack(terms, axis=1) * weight[:, None]
    weighted_target = target * weight
    coefficients = np.zeros(len(terms))
    # The coefficients are rounded one at a time. The later ones are then refitted, and absorb the rounding error.
    for first_free in range(len(terms)):
        residual = weighted_target - weighted_terms @ coefficients
        # The solver gets an orthonormal basis and a residual of size 1, so that the problem is well conditioned.
        scale = np.abs(residual).max()
        basis, triangular = np.linalg.qr(weighted_terms[:, first_free:])
        ones = np.ones((len(weighted_target), 1))
        # The unknowns are the corrections to the free coefficients, followed by the error bound that is minimised.
        solution = linprog(
            [0.0] * basis.shape[1] + [1.0],
            A_ub=np.block([[basis, -ones], [-basis, -ones]]),
            b_ub=np.concatenate([residual, -residual]) / scale,
            bounds=(None, None),
        )
        if solution.x is None:
            raise ArithmeticError(solution.message)
        coefficients[first_free:] += np.linalg.solve(triangular, solution.x[:-1]) * scale
        coefficients[first_free] = np.float32(coefficients[first_free])
    return coefficients, float(np.abs(weighted_terms @ coefficients - weighted_target).max())


def chebyshev_nodes(count: int) -> Array:
    """Returns Chebyshev nodes between 0 and 1."""
    cosines: Array = np.cos(np.pi * (np.arange(count) + 0.5) / count)
    return (1 - cosines) / 2


def rust_array(values: Array) -> str:
    return "[" + ", ".join(str(np.float32(value)) for value in values) + "]"


def print_doc_comment(template: str, error: float) -> None:
    """Prints a Rust doc comment, with the error of the fit in place of `{error}`."""
    print()
    for line in template.format(error=f"{error:.1e}").splitlines():
        print(f"/// {line}")


def print_polynomial(name: str, doc_comment: str, x: Array, term_count: int, target: Array, weight: Array) -> None:
    """Fits and prints a polynomial in `x`."""
    coefficients, error = fit_minimax([x**power for power in range(term_count)], target, weight)
    print_doc_comment(doc_comment, error)
    print(f"pub const {name}: [f32; {term_count}] = {rust_array(coefficients)};")


def print_bivariate_polynomial(
    name: str, doc_comment: str, y: Array, s: Array, row_lengths: list[int], target: Array, weight: Array
) -> None:
    """Fits and prints a polynomial in `y` and `s`. Row k multiplies y^k, and has `row_lengths[k]` powers of `s`."""
    terms = [y**row * s**power for row, length in enumerate(row_lengths) for power in range(length)]
    coefficients, error = fit_minimax(terms, target, weight)
    rows = ", ".join("&" + rust_array(row) for row in np.split(coefficients, np.cumsum(row_lengths)[:-1]))
    print_doc_comment(doc_comment, error)
    print(f"pub const {name}: [&[f32]; {len(row_lengths)}] = [{rows}];")


def print_trigonometry() -> None:
    """Prints the polynomials for sine, cosine and arctangent."""
    x = chebyshev_nodes(200) * np.pi / 2
    doc_comment = "The polynomial `P` in `sin x = x + x³ P(x²)`, for `|x| <= π/2`.\nThe error is at most {error}."
    print_polynomial("SIN", doc_comment, x**2, term_count=4, target=(np.sin(x) - x) / x**3, weight=x**3)
    doc_comment = "The polynomial `P` in `cos x = 1 + x² P(x²)`, for `|x| <= π/2`.\nThe error is at most {error}."
    print_polynomial("COS", doc_comment, x**2, term_count=5, target=(np.cos(x) - 1) / x**2, weight=x**2)
    x = chebyshev_nodes(200)
    doc_comment = "The polynomial `P` in `atan x = x + x³ P(x²)`, for `|x| <= 1`.\nThe error is at most `{error} |x|`."
    print_polynomial("ATAN", doc_comment, x**2, term_count=8, target=(np.arctan(x) - x) / x**3, weight=x**2)


def print_interpolation() -> None:
    """Prints the polynomials for slerp and corrected nlerp between two quaternions a and b.

    Their variables are y = 1 - |a·b| and σ = 2t - 1, where t is the interpolation factor. Slerp weights each quaternion
    by its linear weight plus t (1-t) y (E ± σ O), where E and O are the even and the odd polynomial. Corrected nlerp
    uses t - t (1-t) σ y K in place of t.
    """
    y, sigma = (axis.ravel() for axis in np.meshgrid(chebyshev_nodes(56), np.linspace(0.01, 0.99, 36)))
    t = (1 + sigma) / 2
    angle = np.arccos(1 - y)
    half_angle = angle / 2
    # The kernels multiply each polynomial by this factor.
    prefactor = t * (1 - t) * y

    even = (np.cos(sigma * half_angle) / (2 * np.cos(half_angle)) - 0.5) / prefactor
    doc_comment = "Slerp's polynomial `E`. It adds an error of at most {error} to the interpolated quaternion."
    weight = prefactor * 2 * np.cos(half_angle)
    print_bivariate_polynomial("SLERP_EVEN", doc_comment, y, sigma**2, [1, 2, 3, 3, 3, 3, 2, 2], even, weight)

    odd = (np.sin(sigma * half_angle) / (2 * np.sin(half_angle)) - sigma / 2) / (prefactor * sigma)
    doc_comment = "Slerp's polynomial `O`. It adds an error of at most {error} to the interpolated quaternion."
    weight = prefactor * sigma * 2 * np.sin(half_angle)
    print_bivariate_polynomial("SLERP_ODD", doc_comment, y, sigma**2, [1, 2, 2, 3, 3, 2], odd, weight)

    # nlerp at `exact_t` gives the same rotation as slerp at `t`.
    exact_t = np.sin(t * angle) / (np.sin(t * angle) + np.sin((1 - t) * angle))
    correction = (t - exact_t) / (prefactor * sigma)
    # The weight converts an error in the polynomial to radians of rotation.
    radians_per_t = 2 * np.sin(angle) / (1 - 2 * exact_t * (1 - exact_t) * y)
    weight = prefactor * sigma * radians_per_t
    doc_comment = "Corrected nlerp's polynomial `K`. The resulting rotation is within {error} radians of slerp."
    print_bivariate_polynomial("NLERP_CORRECTION", doc_comment, y, sigma**2, [1, 2, 2, 3], correction, weight)


if __name__ == "__main__":
    print(FILE_COMMENT)
    print_trigonometry()
    print_interpolation()
