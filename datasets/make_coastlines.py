"""Make coastlines.npz from `land-110m.json` of the npm package world-atlas: `python make_coastlines.py FILE`."""

import json
import sys
from pathlib import Path

import numpy as np


def main(source: str) -> None:
    topology = json.loads(Path(source).read_text())
    scale, origin = topology["transform"]["scale"], topology["transform"]["translate"]
    gap = np.full((1, 2), np.nan)
    # A TopoJSON arc holds whole-number steps from one point to the next.
    lines = [np.vstack([np.cumsum(arc, axis=0) * scale + origin, gap]) for arc in topology["arcs"]]
    np.savez_compressed(Path(__file__).with_name("coastlines.npz"), degrees=np.vstack(lines).astype(np.float32))


if __name__ == "__main__":
    main(*sys.argv[1:])
