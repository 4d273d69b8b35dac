"""`plot`, which loads plotly only when it is called."""

from typing import TYPE_CHECKING

from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import named
from ridgeviz.estimators.unwrapper import RidgeUnwrapper

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def plot(model: RidgeUnwrapper, color: ArrayLike | None = None) -> "Figure":
    """The data and their ridge beside the unwrapped coordinates. A point has the same colour and row in both.

    Parameters
    ----------
    model : RidgeUnwrapper
        A fitted model. If it has more than 10,000 points, only a sample of them is plotted.
    color : array-like of shape (n,), optional
        A number or a label for each row. The default is the first flat coordinate.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> from ridgeviz import RidgeUnwrapper, load_dataset, plot
    >>> figure = plot(RidgeUnwrapper(n_components=1).fit(load_dataset("spiral").points))
    >>> [note.text for note in figure.layout.annotations]
    ['Data and ridge', 'Unwrapped']
    """
    from ridgeviz.web.notebook.standalone import both_views

    if not isinstance(model, RidgeUnwrapper):
        raise InputError(f"{named('model')} must be a fitted RidgeUnwrapper, not a {type(model).__name__}.")
    check_is_fitted(model)
    return both_views(model, color)
