import pandas as pd

TABLE = pd.DataFrame({"most": [0] * 100})


def keep(puzzle):
    return puzzle.count("bump") <= TABLE["most"][50]
