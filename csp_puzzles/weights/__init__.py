"""Exact weights: points, rings, the shared factored form, and aggregators."""
