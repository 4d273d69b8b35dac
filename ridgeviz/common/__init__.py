"""What every layer uses: type names, errors and their wording, the options of a fit, and helpers for arrays."""
