"""Timings beside the peers, and the long simulations behind the manual's figures."""
