"""The commands that versions 0.2 and 0.3 were stopped in, to leave data/released/0.2 and 0.3.

Those files are never made again.
"""

import shlex

from support import DATA

U = "1,2,6,5,4,3,15,14,13,12,11,10,9,8,7 id id --schubert"
SMALL = "13287654 id id --schubert"
COLUMNS = "--where 'all(count(empty, col=j) <= 5 for j in 1..n)'"
TWICE = "sum((tile[i,i] == empty) + (tile[i,i] == empty) == 2 for i in 1..n)"
COMMANDS = {
    "count": f"count {U}",
    "where": f"count {U} {COLUMNS}",
    "hook": f"count {U} --constraints no_block.py",
    "shared": "count 1,4,3,2,12,11,10,9,8,7,6,5 id id --schubert --constraints shared.py",
    "statistic": f"count {U} {COLUMNS} --by 'count(empty, row=3)'",
    "by_w": "bpd --all 8 --schubert --task count --by-w --where 'count(empty, row=2) != 1'",
    "circuit": f"coeff {U} --at t=i,y=0 {COLUMNS}",
    "residues": "coeff 1,4,3,2,12,11,10,9,8,7,6,5 id id --schubert --at t=i,y=0",  # with no circuit
    "top": "bpd --all 10 --schubert --task count --top 3",
    "cpsat": f"count {SMALL} --engine cpsat --constraints no_block.py",
    "predicate": "bpd --all 6 --schubert --task count --constraints corner.py",
    "batch": "run --all 3 --format json --constraints no_block.py --where 'count(bump) <= 1'",
    # It answered these wrongly.
    "domain": "count 1432 id id --engine cpsat --constraints domain.py",
    "first_value": "bpd --all 4 --schubert --task count --constraints first_value.py",
    "summand": f"count 42135 14532 --engine cpsat --by '{TWICE}'",
    "summand_rows": f"run --all 2 --where '{TWICE} == 1'",
}
# Version 0.3's own boards and pipe dreams as drawn. The one named "finished" was not stopped.
DREAMS = "bpd 1,2,6,5,4,3,15,14,13,12,11,10,9,8,7 --reduced --as-drawn"
COMMANDS |= {
    "0.3/torus": "run torus.toml",
    "0.3/finished": "run torus.toml --by 'count(minus)'",
    "0.3/torus_residues": "run torus.toml --task coeff --at q=2",  # with no circuit
    "0.3/triangle": "run colours.toml --by-w",
    "0.3/wide": "run wide.toml --task expand --at q=2",
    "0.3/tall_statistic": "run tall.toml --by 'count(upper)'",
    "0.3/tall_circuit": "run tall.toml --task coeff --at q=2",
    "0.3/as_drawn": f"{DREAMS} --task count --where 'count(horizontal, row=4) <= 2'",
    "0.3/polynomial": f"{DREAMS} --polynomial --single --at x=i",
    "0.3/all_as_drawn": "bpd --all 7 --as-drawn --task count --by-w --where 'tile[2,3] == empty'",
    "0.3/weighted_top": "bpd --all 7 --task count --top 3 --weighted --at beta=1,x=i,y=0 "
    "--engine sweep",
    "0.3/dream_predicate": "bpd --all 6 --reduced --as-drawn --task count --constraints corner.py",
    "0.3/own_cpsat": "run small.toml --engine cpsat --by 'count(upper)'",
    "0.3/estimates": "run --all 3 --approximate --seed 1 --format json",
}


def checkpoint_of(name):
    return DATA / "released" / f"{name if '/' in name else '0.2/' + name}.checkpoint"


def words_of(name):
    folder = checkpoint_of(name).parent
    words = shlex.split(COMMANDS[name])
    return [str(folder / word) if word.endswith((".py", ".toml")) else word for word in words]
