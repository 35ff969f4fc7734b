"""The Python API. The files here are what users call; the folders hold the work behind them.

It may import `compat/`, `files/`, `render/`, `algebra/`, `engines/`, `weights/`, `runtime/` and
`model/`.
"""
