"""Choose the bandwidth, first for the whole cloud and then place by place, and suggest the dimension."""
