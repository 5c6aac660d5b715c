"""Drawing. Each function takes plain values and rows of the views, and returns a Matplotlib figure."""
