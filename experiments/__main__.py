"""Rerun the paper's experiments, and write a picture and a file of numbers for each."""

import argparse
import json
import sys
import warnings
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from experiments import comparisons, ridges, unwrapping
from experiments.common import Run
from ridgeviz.common.errors import InputError, RidgeWarning

EXPERIMENTS = {
    experiment.__name__.replace("_", "-"): experiment
    for experiment in (
        ridges.helix, ridges.half_cylinder, ridges.table_1, unwrapping.crescent, unwrapping.arc, unwrapping.spiral,
        unwrapping.mnist, unwrapping.frey_faces, ridges.out_of_sample, ridges.geodesics, unwrapping.swiss_roll,
        unwrapping.autoencoder, comparisons.compare_mnist, comparisons.compare_cylinder, comparisons.compare_roll,
    )
}  # fmt: skip


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 1 if an experiment could not run, after running the others."""
    parser = argparse.ArgumentParser(prog="python -m experiments", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: all of {', '.join(EXPERIMENTS)}")
    parser.add_argument("--out", type=Path, default=Path("build/experiments"), help="default: %(default)s")
    parser.add_argument("--quick", action="store_true", help="use fewer points, and so get rougher results")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.names if name not in EXPERIMENTS]:
        parser.error(f"there is no experiment {unknown[0]!r}; choose from {', '.join(EXPERIMENTS)}")
    options.out.mkdir(parents=True, exist_ok=True)
    status = 0
    for name in options.names or EXPERIMENTS:
        try:
            with warnings.catch_warnings(action="ignore", category=RidgeWarning):  # bad bandwidths are on purpose
                figure, numbers = EXPERIMENTS[name](Run(options.quick))
        except InputError as error:
            print(f"{name} did not run: {error}", file=sys.stderr)
            status = 1
            continue
        _save(figure, options.out / f"{name}.png")
        rounded = json.loads(json.dumps(numbers), parse_float=lambda text: float(f"{float(text):.3g}"))
        (options.out / f"{name}.json").write_text(json.dumps(rounded, indent=1) + "\n")
        print(name, json.dumps(rounded), flush=True)
    return status


def _save(figure: Figure, path: Path) -> None:
    """With a palette, which keeps the file small."""
    buffer = BytesIO()
    figure.savefig(buffer, dpi=90)
    Image.open(buffer).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(path, optimize=True)


if __name__ == "__main__":
    sys.exit(main())
