"""From recorded points to an image of peaks: the time axis, folding, the background and the baseline."""
