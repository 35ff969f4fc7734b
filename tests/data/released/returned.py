def constrain(model, grid):
    return grid.tile[1, 1] == grid.code("empty")
