class Bumps:
    def __init__(self):
        self.total = 0

    def add(self, puzzle):
        self.total += puzzle.count("bump")

    def result(self):
        return self.total

    def fresh(self):
        return Bumps()

    def merge(self, other):
        self.total += other.total

    def dump(self):
        return self.total

    def load(self, data):
        self.total = data
