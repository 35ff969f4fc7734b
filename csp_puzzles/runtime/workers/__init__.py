"""Work in other processes, on this machine or on a cluster.

It may import `checkpoints/`.
"""
