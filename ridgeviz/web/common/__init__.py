"""What all of the page shares: its state, limits, messages, variables and widgets."""
