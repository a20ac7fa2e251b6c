"""One site, from its files or a DataFrame, through the stages of a run but without a lake. Start at `compute`."""
