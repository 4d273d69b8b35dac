"""What one visitor may ask of a shared server. The limits on files are `ridgeviz.data.limits.UPLOAD`."""

import os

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

RUNNING_JOBS = max(8, os.cpu_count() or 1)  # twice what one page may run, so that its slow jobs block no one else's
WAITING_JOBS = 200
JOB_SECONDS = float(os.environ.get("RIDGEVIZ_JOB_SECONDS", 300))

RESULT_BYTES = 2_000_000_000  # the cache of results
UPLOAD_BYTES = 2_000_000_000  # all uploads together
UPLOAD_SECONDS = 7 * 24 * 3600

#: How long a page may have the server compute sketches for one set of settings. 0 turns them off.
SKETCH_SECONDS = float(os.environ.get("RIDGEVIZ_SKETCH_SECONDS", 60))
SKETCHED_POINTS = 4_000

NAMED_CLASSES = 60  # in a legend
LISTED_VARIABLES = 200  # in a menu, whose search finds the others
LISTED_ROWS = 50  # in the table of chosen rows
DRAWN_POINTS = 10_000  # in a WebGL plot
DRAWN_FLAT_POINTS = 2_500  # in any other
COMPARED_POINTS = 2_500  # most other methods take the square of this in time and memory
