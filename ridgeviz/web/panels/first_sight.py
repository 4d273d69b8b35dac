"""What a page with nothing on it shows while its first fit runs, or the kernels compile: the noisy cloud."""

from ridgeviz.data.builtin.catalogue import BUILTINS, load_dataset
from ridgeviz.data.tables.dataset import Dataset, sampled
from ridgeviz.web.common import limits
from ridgeviz.web.common.messages import Card
from ridgeviz.web.common.state import State
from ridgeviz.web.common.variables import dataset_variable, variable_titles
from ridgeviz.web.figures.cloud import cloud_figure
from ridgeviz.web.figures.colours import colouring
from ridgeviz.web.figures.scene import sample_rows
from ridgeviz.web.panels.drawing import Results


def cloud_card(state: State, results: Results) -> Card | None:
    """None if the points take a job, as a file's do."""
    whole = _at_hand(state, results)
    if whole is None:
        return None
    dataset = sampled(whole, sample_rows(len(whole.points), limits.DRAWN_FLAT_POINTS))
    titles = variable_titles(dataset, [], fitted=False)
    colour = dataset_variable(next(iter(titles)), titles, dataset)
    colours = colouring(colour, sample_rows(len(dataset.points), limits.DRAWN_FLAT_POINTS))
    return Card(scene="", figure=cloud_figure(dataset, colours), palette=list(colours.palette))


def _at_hand(state: State, results: Results) -> Dataset | None:
    """A small built-in shape is drawn here, in a millisecond, since no job can run until the kernels are compiled."""
    if stored := results.peek("dataset", state):
        return Dataset.from_arrays(stored)
    if state.is_file or BUILTINS[state.dataset].shape is None:
        return None
    size = min(state.size or BUILTINS[state.dataset].size, limits.DRAWN_POINTS)
    return load_dataset(state.dataset, size=size, noise=state.noise, seed=state.seed)
