"""`read_dataset`: from a file, and perhaps a second one, to a dataset."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ridgeviz.data.prepare import Preparation, prepare
from ridgeviz.data.readers.dispatch import file_content, read_table, with_metadata
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.limits import LOCAL
from ridgeviz.data.tables.table import ReadOptions


def read_dataset(
    path: str | os.PathLike[str],
    *,
    columns: str | Sequence[str | int] | None = None,
    standardize: bool = False,
    pca: int | None = None,
    transpose: bool = False,
    key: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    missing: str | None = None,
    globe: str | Sequence[str | int] | None = None,
    metadata: str | os.PathLike[str] | None = None,
    angles: str | Sequence[str | int] | None = None,
    normalize: bool = False,
    distances: bool = False,
) -> Dataset:
    """Read points from a file or a folder, as the page and the command do.

    The format is detected from the content, and docs/data.md lists the formats. An option left as None is inferred.
    The result's `notes` say what was done, and what was left out.

    Parameters
    ----------
    path : str or path
    columns : sequence of str or int, or a comma-separated str
        The coordinates, by name, 1-based position or range of positions ("2-10"). Default: the columns of numbers.
    standardize : bool
        Give each coordinate mean 0 and standard deviation 1.
    pca : int
        Keep this many principal components.
    transpose : bool
        The points are columns, with labels in the header and names in the first column.
    key : str
        The variable, group, sheet or table to read, such as "obsm.X_pca", or the file within an archive.
    encoding : str
        The text's encoding, such as "cp1251".
    delimiter : str
        "comma", "semicolon", "tab", "space" (any run of blanks), or one character.
    decimal : {".", ","}
        The decimal mark.
    header : bool
        Whether the first row holds names.
    skip_rows : int
        Lines to skip at the top.
    missing : str
        An additional marker for a missing value, such as "-999" or "n.d.".
    globe : pair of str or int
        The columns of longitude and latitude, or of right ascension and declination, in degrees. The points are then
        on a sphere of 6371 km. `analyse_dataset` keeps their ridge on it, and so do the estimators with `sphere=True`.
    metadata : str or path
        A second file with a row for each point, such as the Embedding Projector's. Its columns are carried along.
        The rows are matched by a column that both files have, and otherwise by their order.
    angles : sequence of str or int, or a comma-separated str
        Coordinates that wrap round, in degrees or in radians. Each becomes two axes, and lengths keep its unit.
    normalize : bool
        Scale each row to length 1, for vectors that are compared by their cosine.
    distances : bool
        The file is a square matrix of the distances between at most 5,000 points, which classical scaling then places.

    Returns
    -------
    Dataset

    Examples
    --------
    >>> from pathlib import Path
    >>> from ridgeviz import read_dataset
    >>> _ = Path("points.csv").write_text("x;y;kind 0,5;1;a 1,5;2;a 2,5;4;b 3,5;8;b".replace(" ", chr(10)))
    >>> data = read_dataset("points.csv")
    >>> data.axes, data.points[0].tolist(), list(data.columns)
    (('x', 'y'), [0.5, 1.0], ['kind'])
    """
    options = ReadOptions(key, transpose, encoding, delimiter, decimal, header, skip_rows, missing)
    preparation = Preparation(columns, standardize, pca, globe, angles, bool(normalize), bool(distances))
    table = read_table(file_content(path), options, preparation.limited(LOCAL))
    if metadata is None:
        return prepare(table, Path(path).absolute().name, options, preparation)
    table = with_metadata(table, Path(metadata).name, file_content(metadata), options)
    dataset = prepare(table, Path(path).absolute().name, options, preparation)
    return replace(dataset, recipe=(dataset.recipe or {}) | {"metadata": Path(metadata).name})
