"""Infinite-server systems under fast arrivals: one node with a MAP, and networks with a MAP or renewal arrivals."""
