"""Random tiles on boards of every kind, with their tilings as `tilings.py` finds them."""

import random
from itertools import islice, product

import tilings

from csp_puzzles import Board, Piece, Problem, Tile, TileSet, TriangleBoard

SIDES = ("north", "east", "south", "west")
WEIGHTS = [
    "1",
    "1",
    "1",
    "2",
    "q",
    "t + y",
    "q**i",
    "i + 2*j",
    "(i - j)*(i - j)*t",
    "(i + j) % 2 + q",
]
WHENS = [""] * 6 + ["i != j", "(i + j) % 2 == 0", "i == 1 or not j < 3"]
KINDS = ["rectangle", "rows", "columns", "both", "region", "region rows", "region both"]
KINDS += ["triangle", "triangle", "triangle region"]


def random_model(chance, kind, label_sets):
    labels = chance.choice(label_sets)
    is_triangle, lines = "triangle" in kind, []
    shapes = [*product(labels, repeat=4)]
    shapes = [*product(labels, repeat=3), *chance.sample(shapes, 4)] if is_triangle else shapes * 2
    for number, sides in enumerate(chance.sample(shapes, chance.randint(4, 4 * len(labels) + 4))):
        # Some names have several lines, which differ in how many of their sides are 0.
        zeros = sides.count(labels[0])
        taken = {(line["name"], line["sides"].count(labels[0])) for line in lines}
        name = (
            "shared" if ("shared", zeros) not in taken and chance.random() < 0.3 else f"t{number}"
        )
        lines.append(
            {
                "name": name,
                "sides": sides,
                "when": chance.choice(WHENS),
                "weight": chance.choice(WEIGHTS),
            }
        )
        lines[-1]["turns"] = chance.choice(["", "", "up", "down"]) * (len(sides) == 3)
    height, width = chance.randint(1, 3), chance.randint(1, 4)
    board = {"size": width} if is_triangle else {"height": height, "width": width}
    sizes = dict.fromkeys(["left", "right", "bottom"], width)
    if not is_triangle:
        board["wrap"] = kind.removeprefix("rectangle").removeprefix("region").strip()
        sizes = {} if board.get("wrap") in ("columns", "both") else {"top": width, "bottom": width}
        sizes |= {} if board.get("wrap") in ("rows", "both") else {"left": height, "right": height}
    for name, size in sizes.items():
        if name != "bottom" or chance.random() < 0.5:
            board[name] = [
                chance.choice([*labels[:2], *["free"] * chance.choice([0, 3])]) for _ in range(size)
            ]
    if "region" in kind:
        lengths = range(1, 2 * width, 2) if is_triangle else [width] * height
        board["region"] = ["".join(chance.choices("#.", [5, 1], k=length)) for length in lengths]
    elif is_triangle and "bottom" not in board and "free" in board["left"] + board["right"]:
        board["bottom_labels"] = labels[1:]
    return labels, lines, board


def problem_of(labels, lines, board):
    names = labels if isinstance(labels[0], str) else ()
    if "size" in board:
        return Problem.on(TriangleBoard(TileSet([Piece(**line) for line in lines], names), **board))
    tiles = [Tile(t["name"], None, *t["sides"], t["when"], t["weight"]) for t in lines]
    return Problem.on(Board(TileSet(tiles, names), **board))


def random_case(seed, label_sets=([0, 1], [0, 1], [0, 2, 70], ["0", "up", "10"], ["0", "+"])):
    chance = random.Random(seed)
    while True:
        labels, lines, board = random_model(chance, KINDS[seed % len(KINDS)], label_sets)
        search = tilings.of_triangles if "size" in board else tilings.of_squares
        try:
            found = list(islice(search(lines, board, labels[0]), 81))
        except tilings.TooLongError:
            continue
        is_large = len(found[0].places) >= seed % 7 + 1 if found else False
        try:
            if 3 <= len(found) <= 80 and is_large:
                return problem_of(labels, lines, board), found, chance
        except ValueError as error:  # a side may name an edge that the region lacks
            assert "the region has no edge" in str(error) or "no tile has 0" in str(error)
