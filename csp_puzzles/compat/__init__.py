"""What serves only the checkpoints of earlier versions. `api/dispatch/checkpointing.py` alone comes in here."""
