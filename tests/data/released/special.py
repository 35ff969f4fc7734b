class Allowed:
    def __contains__(self, bumps):
        return bumps <= 0


def keep(puzzle):
    return puzzle.count("bump") in Allowed()
