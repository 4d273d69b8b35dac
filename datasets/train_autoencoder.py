"""Make mnist_ones_autoencoder.npz: the MNIST ones in the three code units of a deep autoencoder.

    pip install torch numpy && python datasets/train_autoencoder.py

The network is 784-512-256-64-3 and its mirror image, with a linear code layer, trained on cross-entropy. The run is
seeded and uses one thread. Another processor or PyTorch release may round differently, and end at other codes.
"""

from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from torch import nn

HERE = Path(__file__).parent
WIDTHS = (784, 512, 256, 64, 3)
EPOCHS = 40
BATCH = 128
LEARNING_RATE = 1e-3
SEED = 0


def stack(widths: tuple[int, ...]) -> nn.Sequential:
    """Dense layers with a smooth activation between them, and none after the last."""
    layers = [nn.Linear(widths[0], widths[1])]
    for inputs, outputs in pairwise(widths[1:]):
        layers += [nn.ELU(), nn.Linear(inputs, outputs)]
    return nn.Sequential(*layers)


def train(pixels: torch.Tensor) -> torch.Tensor:
    """Train on every image, and return the codes."""
    encoder, decoder = stack(WIDTHS), stack(WIDTHS[::-1])
    mean = pixels.mean(dim=0)
    decoder[-1].bias.data = torch.logit(mean, eps=1e-4)  # start from the mean image, so codes need not carry it
    optimiser = torch.optim.Adam([*encoder.parameters(), *decoder.parameters()], lr=LEARNING_RATE)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, EPOCHS)
    for epoch in range(EPOCHS):
        for rows in torch.randperm(len(pixels)).split(BATCH):
            optimiser.zero_grad()
            logits = decoder(encoder(pixels[rows] - mean))
            nn.functional.binary_cross_entropy_with_logits(logits, pixels[rows]).backward()
            optimiser.step()
        schedule.step()
        with torch.no_grad():
            codes = encoder(pixels - mean)
            error = (decoder(codes).sigmoid() - pixels).square().sum() / (pixels - mean).square().sum()
        print(f"epoch {epoch + 1}: {1 - error:.1%} of the pixels' variance explained", flush=True)
    return codes


if __name__ == "__main__":
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(SEED)
    images = np.load(HERE / "mnist_ones.npz")["images"]
    codes = train(torch.from_numpy(images.reshape(len(images), -1)) / 255)
    np.savez_compressed(HERE / "mnist_ones_autoencoder.npz", codes=codes.numpy())
