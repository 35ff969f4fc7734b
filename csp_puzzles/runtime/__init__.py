"""What a long job needs: limits, threads, workers and checkpoints. No mathematics is here.

It may import `model/`.
"""
