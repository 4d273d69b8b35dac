"""Make mnist_ones.npz from the four original, unpacked MNIST IDX files: python datasets/make_mnist_ones.py FOLDER."""

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


def read_idx(path: Path) -> NDArray[np.uint8]:
    """Read an IDX file of bytes: a 4-byte code that ends in the number of axes, their sizes, then the values."""
    content = path.read_bytes()
    shape = np.frombuffer(content, dtype=">u4", count=content[3], offset=4)
    return np.frombuffer(content, dtype=np.uint8, offset=4 + shape.nbytes).reshape(shape)


def ones(folder: Path, part: str) -> NDArray[np.uint8]:
    labels = read_idx(folder / f"{part}-labels-idx1-ubyte")
    return read_idx(folder / f"{part}-images-idx3-ubyte")[labels == 1]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    images = np.concatenate([ones(folder, "train"), ones(folder, "t10k")])
    np.savez_compressed(Path(__file__).with_name("mnist_ones.npz"), images=images)
    print(f"{len(images):,} ones")
