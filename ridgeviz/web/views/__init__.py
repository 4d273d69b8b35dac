"""The table of views. Each is a module with a layout and a function that draws a state."""

from ridgeviz.web.views import compare, explore, file, learn, sweep

VIEWS = {view.name: view for view in (explore.VIEW, sweep.VIEW, compare.VIEW, learn.VIEW, file.VIEW)}
