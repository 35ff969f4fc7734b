"""What serves only the checkpoints of earlier versions.

It may import `engines/`, `runtime/` and `model/`.
"""
