#!/usr/bin/env python3
"""Fits the f64 polynomials that the SIMD kernels use in place of trigonometry, and prints them as Rust constants.

    python3 tools/generators/fit_double_coefficients.py > crates/core/src/precisions/double_coefficients.rs && cargo fmt

fit_coefficients.py fits the f32 polynomials, but its linear programs cannot resolve errors of 1e-16. This script uses
weighted least squares at Chebyshev nodes, with 80 digits. Its error is within a small factor of the minimax error.

For interpolation between quaternions a and b by the factor t, the variables are σ = 2t - 1, y = 1 - |a·b| and
u = 1 - cos(Ω/2), where Ω is the angle between a and b. Slerp's polynomials use u in f64, but y in f32. FILE_COMMENT
below has the formulas. The script needs mpmath.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from mpmath import mp  # type: ignore[import-untyped]

mp.dps = 80
Number = Any

FILE_COMMENT = """\
//! Lists the coefficients of the `f64` polynomials that the kernels use in place of trigonometry.
//! `tools/generators/fit_double_coefficients.py` generates this file by least-squares fitting.
//!
//! Coefficients are listed lowest power first. Each stated error is the largest error of the fit
//! itself, and does not include the rounding errors of evaluating the polynomial.
//!
//! The last three polynomials are for interpolating from the unit quaternion `a` to `b`, as `t`
//! goes from 0 to 1. Their variables are `σ = 2t - 1`, `y = 1 - |a·b|` and `u = 1 - cos(Ω/2)`,
//! where `cos Ω = |a·b|`. Row `k` of each table is a polynomial in `σ²`. Its value is the
//! coefficient of `u^k` for slerp, and of `y^k` for corrected nlerp.
//!
//! - Slerp's weight for `b` is `t + t (1-t) u (E + σ O)`, and for `a` it is
//!   `(1-t) + t (1-t) u (E - σ O)`.
//! - Corrected nlerp replaces `t` with `t - t (1-t) σ y K`."""

# These are the numbers of terms in each row of slerp's polynomials. They were chosen by dropping the least useful terms
# for as long as the error stayed below 5e-16.
EVEN_ROW_LENGTHS = [1, 2, 3, 4, 5, 6, 6, 5, 3]
ODD_ROW_LENGTHS = [1, 2, 3, 4, 5, 6, 5, 4, 1, 2]


class Target(NamedTuple):
    """The value that a polynomial should have at one point, and the weight of its error there."""

    value: Number
    weight: Number


class Sample(NamedTuple):
    """The value of each of a polynomial's terms at one point, and the target for their linear combination."""

    terms: list[Number]
    target: Target


def fit_least_squares(samples: list[Sample]) -> tuple[list[float], float]:
    """Returns the coefficients of the terms, rounded to f64, and their largest weighted error."""
    count = len(samples[0].terms)
    columns = [[terms[index] * target.weight for terms, target in samples] for index in range(count)]
    weighted_targets = [target.value * target.weight for _, target in samples]

    # The normal equations are solved by Cholesky factorisation. The terms are reversed, so that back substitution finds
    # the coefficient of the lowest power first.
    columns.reverse()
    lower = mp.cholesky(mp.matrix([[mp.fdot(a, b) for a in columns] for b in columns]))
    projected: list[Number] = []
    for index, column in enumerate(columns):
        solved_part = mp.fsum(lower[index, other] * projected[other] for other in range(index))
        projected.append((mp.fdot(column, weighted_targets) - solved_part) / lower[index, index])

    # Each coefficient is rounded as soon as it is found, so that the later ones absorb its rounding error.
    coefficients = [0.0] * count
    for index in reversed(range(count)):
        solved_part = mp.fsum(lower[other, index] * coefficients[other] for other in range(index + 1, count))
        coefficients[index] = float((projected[index] - solved_part) / lower[index, index])
    coefficients.reverse()

    error = max(abs((mp.fdot(terms, coefficients) - target.value) * target.weight) for terms, target in samples)
    return coefficients, float(error)


def chebyshev_nodes(count: int) -> list[Number]:
    """Returns Chebyshev nodes between 0 and 1."""
    return [(1 - mp.cospi((index + mp.mpf(0.5)) / count)) / 2 for index in range(count)]


def print_doc_comment(template: str, error: float) -> None:
    """Prints a Rust doc comment, with the error of the fit in place of `{error}`."""
    print()
    for line in template.format(error=f"{error:.1e}").splitlines():
        print(f"/// {line}")


def print_polynomial(
    name: str, doc_comment: str, max_x: Number, term_count: int, target_at: Callable[[Number], Target]
) -> None:
    """Fits and prints a polynomial in x², for x from 0 to `max_x`."""
    points = [mp.sqrt(node) * max_x for node in chebyshev_nodes(200)]
    samples = [Sample([x ** (2 * power) for power in range(term_count)], target_at(x)) for x in points]
    coefficients, error = fit_least_squares(samples)
    print_doc_comment(doc_comment, error)
    print(f"pub const {name}: [f64; {term_count}] = {coefficients};")


def print_bivariate_polynomial(
    name: str, doc_comment: str, max_y: Number, row_lengths: list[int], target_at: Callable[[Number, Number], Target]
) -> None:
    """Fits and prints a polynomial in y and σ², for y from 0 to `max_y`.

    Row k multiplies y^k, and has `row_lengths[k]` powers of σ².
    """
    # For slerp's polynomials, the variable called y in this function is u.
    samples = []
    for y in (node * max_y for node in chebyshev_nodes(60)):
        for sigma_squared in chebyshev_nodes(16):
            terms = [y**row * sigma_squared**power for row, length in enumerate(row_lengths) for power in range(length)]
            samples.append(Sample(terms, target_at(y, mp.sqrt(sigma_squared))))
    coefficients, error = fit_least_squares(samples)

    rows = []
    for row, length in enumerate(row_lengths):
        start = sum(row_lengths[:row])
        rows.append(f"&{coefficients[start : start + length]}")
    print_doc_comment(doc_comment, error)
    print(f"pub const {name}: [&[f64]; {len(row_lengths)}] = [{', '.join(rows)}];")


def slerp_even_target(u: Number, sigma: Number) -> Target:
    """Returns the target for the part of slerp's weights that is even in σ."""
    half_angle = mp.acos(1 - u)
    # The kernel multiplies the polynomial by this factor. Here, (1 - σ²) / 4 equals t (1 - t).
    prefactor = (1 - sigma**2) / 4 * u
    value = (mp.cos(sigma * half_angle) - mp.cos(half_angle)) / (2 * prefactor)
    return Target(value, weight=prefactor * 2)


def slerp_odd_target(u: Number, sigma: Number) -> Target:
    """Returns the target for the part of slerp's weights that is odd in σ."""
    half_angle = mp.acos(1 - u)
    prefactor = (1 - sigma**2) / 4 * u * sigma
    value = (mp.sin(sigma * half_angle) / mp.sin(half_angle) - sigma) / (2 * prefactor)
    return Target(value, weight=prefactor * 2 * mp.sin(half_angle))


def corrected_nlerp_target(y: Number, sigma: Number) -> Target:
    """Returns the target for the correction of t that makes nlerp follow slerp."""
    t = (1 + sigma) / 2
    angle = mp.acos(1 - y)
    prefactor = (1 - sigma**2) / 4 * y * sigma
    # nlerp at `exact_t` gives the same rotation as slerp at `t`.
    exact_t = mp.sin(t * angle) / (mp.sin(t * angle) + mp.sin((1 - t) * angle))
    # The weight converts an error in the polynomial to radians of rotation.
    weight = prefactor * 2 * mp.sin(angle) / (1 - 2 * exact_t * (1 - exact_t) * y)
    return Target((t - exact_t) / prefactor, weight)


def main() -> None:
    print(FILE_COMMENT)
    doc_comment = "The polynomial `P` in `sin x = x + x³ P(x²)`, for `|x| <= π/2`.\nThe error is at most `{error} |x|`."
    print_polynomial("SIN", doc_comment, mp.pi / 2, 8, lambda x: Target((mp.sin(x) - x) / x**3, weight=x**2))
    doc_comment = "The polynomial `P` in `cos x = 1 + x² P(x²)`, for `|x| <= π/2`.\nThe error is at most {error}."
    print_polynomial("COS", doc_comment, mp.pi / 2, 8, lambda x: Target((mp.cos(x) - 1) / x**2, weight=x**2))
    doc_comment = "The polynomial `P` in `atan x = x + x³ P(x²)`, for `|x| <= 1`.\nThe error is at most `{error} |x|`."
    print_polynomial("ATAN", doc_comment, 1, 20, lambda x: Target((mp.atan(x) - x) / x**3, weight=x**2))

    # On the shortest path, Ω is at most 90°.
    max_u = 1 - mp.sqrt(0.5)
    slerp_error = "It adds an error of at most {error} to the interpolated quaternion."
    doc_comment = "The polynomial `(1 - u) E`, which slerp divides by `1 - u` to get `E`.\n" + slerp_error
    print_bivariate_polynomial("SLERP_EVEN", doc_comment, max_u, EVEN_ROW_LENGTHS, slerp_even_target)
    doc_comment = "Slerp's polynomial `O`. " + slerp_error
    print_bivariate_polynomial("SLERP_ODD", doc_comment, max_u, ODD_ROW_LENGTHS, slerp_odd_target)
    doc_comment = "Corrected nlerp's polynomial `K`. The resulting rotation is within {error} radians of slerp."
    print_bivariate_polynomial("NLERP_CORRECTION", doc_comment, 1, [1, 2, 2, 3], corrected_nlerp_target)


if __name__ == "__main__":
    main()
