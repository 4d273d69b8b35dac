"""What one visitor may ask of a shared server. The limits on files are `ridgeviz.data.tables.limits.UPLOAD`."""

import os

from ridgeviz.common.errors import InputError

SIZES = (20, 1_000_000)  # points of a built-in dataset
NOISES = (0.0, 100.0)
SEEDS = (0, 2**32 - 1)
DIMENSIONS = (1, 10)
BANDWIDTHS = (1e-100, 1e100)
NEIGHBOURS = (3, 300)
COMPONENTS = (1, 100)  # of PCA
FRESH_POINTS = 150  # dropped on the ridge at a time

LONGEST_ADDRESS = 16_000  # characters
LONGEST_TEXT = 300  # characters of a name in the address
CALLBACK_BYTES = 1_000_000


def _setting(name: str, default: float) -> float:
    try:
        value = float(os.environ.get(name) or default)
        if 0 <= value < float("inf"):
            return value
    except ValueError:
        pass
    raise InputError(f"{name} must be a number, 0 or more, not {os.environ[name]!r}.")


BROKER = os.environ.get("RIDGEVIZ_BROKER", "")

#: How many jobs one page may have going, besides one for sketches. A browser opens six connections to a server, and
#: each job holds one.
LANES = 4
WAITING_JOBS = 200
JOB_SECONDS = _setting("RIDGEVIZ_JOB_SECONDS", 300)
#: If 0, these two are set from the cores and the memory of the machine or the container.
RUNNING_JOBS = int(_setting("RIDGEVIZ_JOBS", 0))
MEMORY_BYTES = 1e6 * _setting("RIDGEVIZ_MEMORY_MB", 0)

RESULT_BYTES = 1e6 * _setting("RIDGEVIZ_RESULTS_MB", 2000)
UPLOAD_BYTES = 1e6 * _setting("RIDGEVIZ_UPLOADS_MB", 2000)
UPLOAD_SECONDS = 7 * 24 * 3600
UPLOAD_SAFE_SECONDS = 24 * 3600  # an upload younger than this is never evicted to make room for another

#: How long a page may have the server compute sketches for one set of settings. 0 turns them off.
SKETCH_SECONDS = _setting("RIDGEVIZ_SKETCH_SECONDS", 60)
SKETCHED_POINTS = 4_000

OWN_EMBEDDINGS = 12  # in a comparison
EXTRA_METHODS = 20  # that an address may name: more than there are
NAMED_CLASSES = 60  # in a legend
LISTED_VARIABLES = 200  # in a menu, whose search finds the others
LISTED_ROWS = 50  # in the table of chosen rows
DRAWN_POINTS = 10_000  # in a WebGL plot
DRAWN_FLAT_POINTS = 2_500  # in any other
COMPARED_POINTS = 2_500  # most other methods take O(n^2) time and memory
