def keep(dream):
    return dream.tile(2, 3) == "empty" or dream.labels(3, 3)[0] == 2
