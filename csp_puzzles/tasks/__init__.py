"""Questions as data, as commands, files and batches give them, and their answers as records.

It may import `api/`, `files/`, `render/`, `engines/`, `weights/`, `runtime/` and `model/`.
"""
