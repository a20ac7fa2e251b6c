"""The sums of a gridded source's cells."""
