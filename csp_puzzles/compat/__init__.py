"""What serves only the checkpoints of earlier versions."""
