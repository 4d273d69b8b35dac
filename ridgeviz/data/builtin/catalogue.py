"""The table of built-in datasets. Adding one is a single entry."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Floats
from ridgeviz.common.wording import named
from ridgeviz.data.builtin import images, shapes
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.pca import component_names, principal_components

#: Fewer points than this are too few to estimate a density.
MIN_SIZE = 10
#: Ten times the largest size that we benchmark.
MAX_SHAPE_SIZE = 10_000_000
#: Far beyond any shape's own extent.
MAX_NOISE = 1e6


@dataclass(frozen=True)
class Builtin:
    """What a menu needs to know of a dataset, and where its points come from: a shape, or pictures."""

    title: str
    summary: str
    dim: int
    ambient_dim: int
    size: int
    max_size: int = MAX_SHAPE_SIZE
    noise: float | None = None
    shape: shapes.Shape | None = None
    pictures: Callable[[], images.Images] | None = None
    #: Measures of the pictures to offer as columns.
    describe: Callable[[images.Images], dict[str, Floats]] | None = None
    #: Returns the pictures' coordinates. If None, the principal components of the pixels are used.
    codes: Callable[[], Floats] | None = None


BUILTINS: dict[str, Builtin] = {
    "swiss-roll": Builtin(
        "Swiss roll",
        "A flat sheet, rolled up. Noise brings its layers close together.",
        dim=2, ambient_dim=3, size=2000, noise=0.4, shape=shapes.SWISS_ROLL,
    ),
    "swiss-roll-hole": Builtin(
        "Swiss roll with a hole",
        "The roll with a window cut out, which shortest paths must go around.",
        dim=2, ambient_dim=3, size=2000, noise=0.3, shape=shapes.SWISS_ROLL_HOLE,
    ),
    "half-cylinder": Builtin(
        "Half cylinder",
        "A gently bent sheet. A wide kernel pulls its ridge inside the bend.",
        dim=2, ambient_dim=3, size=2000, noise=0.08, shape=shapes.HALF_CYLINDER,
    ),
    "hemisphere": Builtin(
        "Hemisphere",
        "A curved surface, which cannot lie flat without stretching.",
        dim=2, ambient_dim=3, size=2000, noise=0.05, shape=shapes.HEMISPHERE,
    ),
    "sphere": Builtin(
        "Sphere",
        "A closed surface. It is cut along a seam, and peels open as two lobes.",
        dim=2, ambient_dim=3, size=2000, noise=0.05, shape=shapes.SPHERE,
    ),
    "torus": Builtin(
        "Torus",
        "A tube bent into a ring. Cut once each way, it opens as a rectangle whose opposite sides meet.",
        dim=2, ambient_dim=3, size=2000, noise=0.05, shape=shapes.TORUS,
    ),
    "spiral": Builtin(
        "Spiral",
        "One turn of a spiral in the plane. Its coordinate is arc length.",
        dim=1, ambient_dim=2, size=1000, noise=0.08, shape=shapes.SPIRAL,
    ),
    "helix": Builtin(
        "Helix",
        "A closed curve wound around a ring, which must be cut to lie flat.",
        dim=1, ambient_dim=3, size=2000, noise=0.08, shape=shapes.HELIX,
    ),
    "crescent": Builtin(
        "Crescent",
        "A bent cloud with a single mode, so that one chart covers it.",
        dim=1, ambient_dim=2, size=1000, noise=0.35, shape=shapes.CRESCENT,
    ),
    "arc": Builtin(
        "Uniform arc",
        "An evenly filled band, bent into an arc. It unwraps to a rectangle.",
        dim=1, ambient_dim=2, size=1000, noise=0.25, shape=shapes.ARC,
    ),
    "moons": Builtin(
        "Two moons",
        "Two arcs that reach into each other without touching. Each is a piece of its own.",
        dim=1, ambient_dim=2, size=1000, noise=0.06, shape=shapes.MOONS,
    ),
    "tree": Builtin(
        "Tree",
        "A curve that forks three times, as cells do when they specialise. Each branch gets its own label.",
        dim=1, ambient_dim=2, size=1500, noise=0.1, shape=shapes.TREE,
    ),
    "pentagon": Builtin(
        "Ring with corners",
        "A closed curve with five corners, at which the ridge grows spurs. Its coordinate has a period.",
        dim=1, ambient_dim=2, size=1500, noise=0.08, shape=shapes.PENTAGON,
    ),
    "ripples": Builtin(
        "Ripples",
        "Waves that shrink twelvefold, with their noise. No one bandwidth suits both ends.",
        dim=1, ambient_dim=2, size=2000, noise=0.16, shape=shapes.RIPPLES,
    ),
    "mnist-ones": Builtin(
        "MNIST ones",
        "Handwritten ones in three principal components. They vary in slant and thickness.",
        dim=2, ambient_dim=3, size=2500, max_size=7877, pictures=images.mnist_ones, describe=images.describe_digits,
    ),
    "mnist-ones-autoencoder": Builtin(
        "MNIST ones, autoencoder",
        "The same ones in the three code units of a deep autoencoder.",
        dim=2, ambient_dim=3, size=2500, max_size=7877, pictures=images.mnist_ones, describe=images.describe_digits,
        codes=images.mnist_codes,
    ),
    "frey-faces": Builtin(
        "Frey faces",
        "Video frames of one face in two principal components. Downloaded on first use (1 MB).",
        dim=1, ambient_dim=2, size=1965, max_size=1965, pictures=images.frey_faces,
    ),
}  # fmt: skip


def load_dataset(name: str, *, size: int | None = None, noise: float | None = None, seed: int = 0) -> Dataset:
    """Return a built-in dataset. The same arguments give the same points.

    Parameters
    ----------
    name : str
        "swiss-roll", "swiss-roll-hole", "half-cylinder", "hemisphere", "sphere", "torus", "spiral", "helix",
        "crescent", "arc", "moons", "tree", "pentagon", "ripples", "mnist-ones", "mnist-ones-autoencoder" or
        "frey-faces".
    size : int, optional
        The number of points. An image set is sampled without replacement, and keeps its order.
    noise : float, optional
        The noise's standard deviation, in data units. Image sets take none.
    seed : int
        Seeds the sample and the noise.

    Returns
    -------
    Dataset

    Examples
    --------
    >>> from ridgeviz import load_dataset
    >>> load_dataset("swiss-roll", size=500, noise=0.2).points.shape
    (500, 3)
    """
    if name not in BUILTINS:
        raise InputError(f"There is no built-in dataset {name!r}. Choose from {', '.join(BUILTINS)}.")
    builtin = BUILTINS[name]
    size = builtin.size if size is None else size
    _check(name, size, noise, seed)
    rng = np.random.default_rng(seed)
    if builtin.shape is None:
        return _sample_pictures(name, size, rng)
    truth = builtin.shape.draw(size, rng)
    clean = builtin.shape.embed(truth)
    spread = builtin.noise if noise is None else noise
    return Dataset(
        name=name,
        points=clean + (spread or 0) * builtin.shape.scatter(clean, rng),
        axes=("x", "y", "z")[: builtin.ambient_dim],
        dim=builtin.dim,
        kept=np.ones(size, dtype=bool),
        clean=clean,
        truth=truth,
        truth_periods=builtin.shape.periods,
        flat=builtin.shape.flat,
    )


def _check(name: str, size: object, noise: object, seed: object) -> None:
    builtin = BUILTINS[name]
    if not isinstance(size, Integral) or not MIN_SIZE <= int(size) <= builtin.max_size:
        raise InputError(
            f"For {name}, {named('size')} is a whole number from {MIN_SIZE} to {builtin.max_size:,}, not {size!r}."
        )
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"{named('seed')} is a whole number, 0 or more, not {seed!r}.")
    if noise and builtin.noise is None:
        raise InputError(f"{name} is real data and takes no added noise. Leave {named('noise')} out.")
    if noise is not None and not 0 <= (float(noise) if isinstance(noise, Real) else math.nan) <= MAX_NOISE:
        raise InputError(f"{named('noise')} is a standard deviation from 0 to {MAX_NOISE:,.0f}, not {noise!r}.")


def _sample_pictures(name: str, size: int, rng: np.random.Generator) -> Dataset:
    builtin = BUILTINS[name]
    assert builtin.pictures is not None
    rows = np.sort(rng.choice(builtin.max_size, size, replace=False))
    pictures = builtin.pictures()[rows]
    if builtin.codes:
        points = builtin.codes()[rows]
        axes = tuple(f"code {index + 1}" for index in range(builtin.ambient_dim))
    else:
        points = principal_components(pictures.reshape(size, -1) / 255, builtin.ambient_dim)[0]
        axes = component_names(builtin.ambient_dim)
    return Dataset(
        name=name,
        points=points,
        axes=axes,
        dim=builtin.dim,
        kept=np.ones(size, dtype=bool),
        images=pictures,
        columns={**(builtin.describe(pictures) if builtin.describe else {}), "image": rows + 1},
    )
