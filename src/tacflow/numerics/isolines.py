"""Highest-density regions of a cloud of points in the plane."""

from dataclasses import dataclass

import contourpy
import numpy as np

from tacflow.numerics.arrays import Flags, Floats

GRID = 141
THINNEST = 1e-3  # the least s.d. in any direction, so that a cloud flattened on a bound still has an area
MOST_POINTS = 5000


@dataclass(frozen=True)
class Density:
    """A Gaussian kernel density on a grid, in axes along which the cloud is round."""

    centre: Floats
    shape: Floats  # maps the round axes to the original ones
    x: Floats
    y: Floats
    height: Floats  # (x, y)
    at_points: Floats  # the density at each point, without the point's own kernel

    @classmethod
    def of(cls, points: Floats) -> "Density":
        """The density of (n, 2) points, with Scott's bandwidth."""
        points = points[:MOST_POINTS]
        centre = np.median(points, axis=0)
        shape = np.linalg.cholesky(np.cov(points.T) + THINNEST**2 * np.eye(2))
        rounded = np.linalg.solve(shape, (points - centre).T)
        width = len(points) ** (-1 / 6)
        ends = np.quantile(rounded, [0.002, 0.998], axis=1).T + np.array([-4, 4]) * width
        x, y = (np.linspace(low, high, GRID) for low, high in ends)
        along_x, along_y = (
            np.exp(-0.5 * ((axis[:, None] - at) / width) ** 2) for axis, at in zip((x, y), rounded, strict=True)
        )
        height = along_x @ along_y.T
        return cls(centre, shape, x, y, height, _interpolate(x, y, height, rounded) - 1)

    def level(self, probability: float) -> float:
        """The height of the isoline that holds this share of the distribution."""
        return max(float(np.quantile(self.at_points, 1 - probability)), 0.05)

    def area(self, probability: float) -> float:
        cell = (self.x[1] - self.x[0]) * (self.y[1] - self.y[0]) * np.linalg.det(self.shape)
        return float((self.height >= self.level(probability)).sum() * cell)

    def holds(self, points: Floats, probability: float) -> Flags:
        rounded = np.linalg.solve(self.shape, (points - self.centre).T)
        return _interpolate(self.x, self.y, self.height, rounded) >= self.level(probability)

    def isoline(self, probability: float) -> list[Floats]:
        """The closed lines, each (n, 2), in the original axes."""
        lines = contourpy.contour_generator(self.x, self.y, self.height.T).lines(self.level(probability))
        return [np.asarray(line) @ self.shape.T + self.centre for line in lines]

    def widening(self, bias: Floats) -> float:
        """The factor by which an area grows when a bias is counted as error: √(1 + bᵀΣ⁻¹b)."""
        return float(np.sqrt(1 + (np.linalg.solve(self.shape, bias) ** 2).sum()))


def _interpolate(x: Floats, y: Floats, height: Floats, at: Floats) -> Floats:
    """Bilinear interpolation; zero outside the grid."""
    u, v = (at[0] - x[0]) / (x[1] - x[0]), (at[1] - y[0]) / (y[1] - y[0])
    i, j = np.clip(u, 0, GRID - 2).astype(int), np.clip(v, 0, GRID - 2).astype(int)
    du, dv = u - i, v - j
    near = height[i, j] * (1 - dv) + height[i, j + 1] * dv
    far = height[i + 1, j] * (1 - dv) + height[i + 1, j + 1] * dv
    inside = (du >= 0) & (du <= 1) & (dv >= 0) & (dv <= 1)
    return np.where(inside, near * (1 - du) + far * du, 0.0)
