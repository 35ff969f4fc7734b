"""The command line: arguments in, text out. The files here set up and supervise the process.

It may import `tasks/`, `api/`, `files/`, `render/`, `algebra/`, `engines/`, `weights/`, `runtime/`
and `model/`.
"""
