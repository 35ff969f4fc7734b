"""Questions about bumpless pipe dreams: those of one permutation, or of all of S_n."""

from csp_puzzles.api.applications import bpd_problem
from csp_puzzles.api.problem import Problem
from csp_puzzles.errors import InputError
from csp_puzzles.model.reflection import all_pipe_dreams
from csp_puzzles.tasks.task import Task

BPD_TASKS = ("puzzles", "count", "sample", "marginals")


def problem_of(task: Task) -> Problem:
    if (task["u"] is None) == (task["size"] is None):
        raise InputError("give U, or --all N")
    if task["u"] is not None:
        return task.constrained(bpd_problem(task["u"], task["schubert"], task["n"], task["k"]))
    for name in "kn":
        if task[name] is not None:
            raise InputError(f"-{name} does not apply to --all")
    return task.constrained(Problem.on(all_pipe_dreams(task["size"], task["schubert"])))
