"""The invented stock. Every number here is made up, but for the split and strata of the papers."""

import numpy as np
import numpy.typing as npt

from tacflow.hake.cpue.standardisation import strata_of
from tacflow.hake.fields import SIZES
from tacflow.hake.settings import Hake

Array = npt.NDArray[np.float64]

LAST_YEAR = 2014
# Degrees south along the West Coast, and degrees east along the South Coast.
GROUNDS = {"west": (28.6, 36.0), "south": (20.1, 26.9)}


def abundance(coast: str, year: int) -> float:
    """Relative to the last year: a slow decline, with a cycle that differs between the coasts."""
    since = year - LAST_YEAR
    return float(np.exp(-0.01 * since + 0.2 * np.sin(since / (2.2 if coast == "west" else 3.1))))


def density_kg_per_min(coast: str, year: int, depth_m: Array, alongshore: Array) -> Array:
    """What a median vessel catches in autumn, by size: rows of large, medium and small."""
    total = (
        17 * abundance(coast, year) * np.exp(0.0016 * (depth_m - 300) + 0.1 * np.sin(alongshore))
    )
    weights = np.exp(np.outer([0.003, 0.0, -0.003], depth_m - 300))
    return np.asarray(total * weights / weights.sum(axis=0))


def by_species(
    hake: Hake, coast: str, year: int, depth_m: Array, alongshore: Array
) -> dict[str, Array]:
    """The stock is mixed just as the 2009 model says, so that its split is the true one."""
    curve = getattr(hake.species_split, coast)
    alpha = curve.year_m[min(max(year, min(curve.year_m)), max(curve.year_m))]
    band = np.searchsorted(curve.band_edges_deg, alongshore, side="right")
    shares = []
    for size in SIZES:
        even_m = curve.shift_m[size] + alpha[size] + np.array([b[size] for b in curve.band_m])[band]
        shares.append(1 / (1 + np.exp(curve.kappa_per_m[size] * (depth_m - even_m))))
    density = density_kg_per_min(coast, year, depth_m, alongshore)
    capensis = (density * shares).sum(axis=0)
    return {"capensis": capensis, "paradoxus": density.sum(axis=0) - capensis}


def true_density(hake: Hake, coast: str, year: int) -> dict[str, float]:
    """Each species' mean over the GLM's strata, which is what its index should follow."""
    classes = hake.classes
    depth_edges = [0, *classes.depth_edges_m[coast], 500]
    area_edges = [GROUNDS[coast][0], *classes.area_edges_deg[coast], GROUNDS[coast][1]]
    means, areas = [], []
    for stratum in strata_of(coast, classes, hake.glm):
        row = classes.depth_names(coast).index(stratum.depth_class.removeprefix(f"{coast} "))
        column = classes.area_names(coast).index(stratum.area.removeprefix(f"{coast} "))
        depths, places = np.meshgrid(
            np.linspace(depth_edges[row], depth_edges[row + 1], 41)[1::2],
            np.linspace(area_edges[column], area_edges[column + 1], 41)[1::2],
        )
        means.append(by_species(hake, coast, year, depths.ravel(), places.ravel()))
        areas.append(stratum.area_nm2)
    return {
        species: float(np.average([mean[species].mean() for mean in means], weights=areas))
        for species in means[0]
    }


def position(coast: str, alongshore: Array, depth_m: Array) -> tuple[Array, Array]:
    """Latitude and longitude on a rough outline of the shelf."""
    if coast == "west":
        shore = np.interp(alongshore, [28.5, 32, 34, 35, 36], [16.3, 18.1, 18.4, 19.4, 19.9])
        width = np.interp(alongshore, [28.5, 31, 33, 36], [1.9, 1.6, 0.8, 0.5])
        return -alongshore, shore - width * depth_m / 500
    shore = np.interp(alongshore, [20, 22, 25, 27], [34.9, 34.3, 34.2, 33.7])
    width = np.interp(alongshore, [20, 21, 23, 27], [1.6, 1.9, 0.9, 0.4])
    return -(shore + width * np.sqrt(depth_m / 500)), alongshore
