"""Each task rewards the method that it asks for. The benchmark tries the same on many IDs."""

import re

import numpy as np
import pytest

from book.coursework.editions import earlier
from book.coursework.handouts import SOURCES, read_source
from tests.coursework.course import cell
from tests.coursework.solutions import HONEST, LAZY, MISTAKES, code_cells, failures, with_answers

NUMBERS = range(1, 6)


def tasks(cells):
    return {name for name in cells if name.startswith("task")}


@pytest.mark.parametrize("number", NUMBERS)
def test_an_honest_answer_unlike_the_models_passes(number):
    cells = code_cells(number, "ann")
    assert {f"task{task}" for n, task in HONEST if n == number} == tasks(cells)
    assert failures(with_answers(cells, number, HONEST), {}) == {}


@pytest.mark.parametrize("number", NUMBERS)
def test_the_laziest_shortcut_fails(number):
    cells = code_cells(number, "ann")
    assert set(failures(with_answers(cells, number, LAZY), {})) == tasks(cells)


@pytest.mark.parametrize("number", NUMBERS)
def test_a_typical_mistake_costs_its_task_alone_and_is_named(number):
    cells, advice = code_cells(number, "ann"), {}
    for (n, task), (old, new, said) in MISTAKES.items():
        if n == number:
            assert old in cells[f"answer{task}"]
            cells[f"answer{task}"] = cells[f"answer{task}"].replace(old, new)
            advice[f"task{task}"] = said
    failed = failures(cells, {})
    assert set(failed) == set(advice)
    assert all(advice[task] in failed[task] for task in advice), failed


@pytest.mark.slow
def test_the_formula_fails_on_an_earlier_handout_too():
    (then,) = earlier(read_source(SOURCES, 3)).values()
    cells = code_cells(3, "ann") | {name: cell(then, name).source for name in ("setup", "task3")}
    cells["answer3"] = LAZY[3, 3]
    assert "not from a formula" in failures(cells, {"EARLIER_EDITION": True})["task3"]


FUNCTIONS = {
    (1, 2): "measure", (2, 1): "prices", (2, 2): "block_ratio", (2, 3): "full_over_diagonal",
    (3, 1): "put", (3, 2): "weights", (3, 4): "final_value", (4, 1): "newton_vol", (4, 2): "depth",
    (4, 3): "solutions", (5, 2): "left_out",
}  # fmt: skip


@pytest.mark.parametrize("number", NUMBERS)
def test_the_visible_check_of_a_function_is_as_strict_as_the_hidden_one(number):
    cells, names = code_cells(number, "ann"), {}
    failures({name: cells[name] for name in ("imports", "parameters", "setup", "checks")}, names)
    for task, name in ((t, name) for (n, t), name in FUNCTIONS.items() if n == number):
        exec(cells[f"answer{task}"], names)
        exact, visible = names[name], {"task": cells[f"task{task}"].split("### BEGIN")[0]}
        for blur in (lambda x: np.round(x, 3), lambda x: np.multiply(x, 1 + 2e-6)):
            names[name] = lambda *given, blur=blur, exact=exact: blur(exact(*given))
            found = re.search(r"is (\S+), but should be (\S+), to within 0.0001%", failures(visible, names)["task"])  # fmt: skip
            assert found[1] != found[2]


@pytest.mark.parametrize(("number", "name"), [(2, "w"), (4, "alpha"), (4, "alpha_raised")])
def test_so_is_that_of_a_fitted_number(number, name):
    cells, names, verdicts = code_cells(number, "ann"), {}, set()
    visible, hidden = cells["task4"].split("### BEGIN HIDDEN TESTS")
    failures({k: cells[k] for k in ("imports", "parameters", "setup", "checks", "answer4")}, names)
    for factor in (0.9, 0.989, 1.009):
        moved = names | {name: names[name] * factor}
        failed = failures({"visible": visible, "hidden": hidden}, moved)
        verdicts.add(tuple(failed))
    assert verdicts == {(), ("visible", "hidden")}
