"""The later stages, which compute partitions."""
