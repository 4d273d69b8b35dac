import os
import sys

if __name__ == "__main__":
    # `python -m` searches the working folder first, where a user's random.py would break NumPy.
    sys.path.sort(key=lambda folder: folder == os.getcwd())  # noqa: PTH109

    from ridgeviz.cli import main

    sys.exit(main())
