"""All 7,877 MNIST ones, in 10 and 50 components and as pixels, beside Isomap and UMAP. Needs the extra `bench`."""

import warnings
from functools import partial

from sklearn.manifold import Isomap
from umap import UMAP

from benchmarks.drawings import order
from benchmarks.report import Report, best_time
from ridgeviz import RidgeUnwrapper, suggest_dimension
from ridgeviz.data.builtin.images import describe_digits, mnist_ones
from ridgeviz.data.tables.pca import principal_components


def main() -> int:
    report = Report()
    warnings.simplefilter("ignore")
    pixels, slant = mnist_ones().reshape(-1, 784) / 255, describe_digits(mnist_ones())["slant"]
    tables = {f"{count} components": principal_components(pixels, count)[0] for count in (10, 50)} | {"pixels": pixels}
    seconds = {}
    for name, rival in (("Isomap", Isomap(n_neighbors=12)), ("UMAP", UMAP())):
        seconds[name] = best_time(partial(rival.fit, tables["50 components"]), 2)
        agreement = max(order(column, slant) for column in rival.embedding_.T)
        report.say(f"{name} on 50 components, {seconds[name]:.1f} s; its better coordinate's Spearman: {agreement:.3f}")
    for name, table in tables.items():
        model = RidgeUnwrapper()
        ours = best_time(partial(model.fit, table), 2)
        report.at_least(f"{name}, Spearman with slant", order(model.embedding_[:, 0], slant), 0.97)
        report.at_most(f"{name}, {ours:.1f} s over Isomap's", ours / seconds["Isomap"], 1 / 3)
    ours = best_time(partial(suggest_dimension, pixels), 2)
    report.at_most(f"suggest_dimension on the pixels, {ours:.1f} s over Isomap's", ours / seconds["Isomap"], 1 / 5)
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
