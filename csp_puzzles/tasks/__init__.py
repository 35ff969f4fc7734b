"""Questions as data, as commands, files and batches give them, and their answers as records."""
