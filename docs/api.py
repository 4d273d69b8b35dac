"""Build the API reference from the docstrings: `make docs`."""

from pathlib import Path

import pdoc
import pdoc.render

import ridgeviz

if __name__ == "__main__":
    # The package loads each name on first use, and pdoc sees only those that are there.
    vars(ridgeviz).update({name: getattr(ridgeviz, name) for name in ridgeviz.__all__})
    pdoc.render.configure(docformat="numpy", show_source=False)
    pdoc.pdoc("ridgeviz", output_directory=Path("build/api"))
    print("The API reference is build/api/ridgeviz.html")
