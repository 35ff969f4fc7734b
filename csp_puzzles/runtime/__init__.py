"""What a long run needs: limits, workers and checkpoints. No mathematics."""
