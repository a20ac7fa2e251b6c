"""Download services: what to ask them, how to ask, and the cache of their replies."""
