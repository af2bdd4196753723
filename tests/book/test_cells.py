"""A reader edits one cell and runs it again. No other cell may then mislead her."""

import ast
import re
import symtable
from collections import defaultdict

import nbformat
import pytest
from IPython.core.inputtransformer2 import TransformerManager

from book._tools.browser import ROOT

NOTEBOOKS = sorted(ROOT.glob("book/*.ipynb"))
VERDICT = re.compile(
    r"\b(agrees?|match(es)?|confirms?|beats?|wins?|holds?|as predicted|as it should|the same as"
    r"|better than|worse than|no better|hardly|identical)\b"
)


def code_cells(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    return {cell.id: TransformerManager().transform_cell(cell.source) for cell in cells}


def globals_read(scope):
    """The global names that a scope reads, itself or in a function inside it."""
    names = {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
    return names.union(*map(globals_read, scope.get_children()))


def sets_and_borrows(source):
    """The global names that a cell sets, and those that it reads before it sets them."""
    own, borrowed = set(), set()
    for statement in ast.parse(source).body:
        # As generators, comprehensions keep a scope of their own in every version of Python.
        scope = symtable.symtable(ast.unparse(AsGenerators().visit(statement)), "cell", "exec")
        new = {symbol.get_name() for symbol in scope.get_symbols() if symbol.is_assigned()}
        simple = isinstance(statement, ast.Assign)
        borrowed |= globals_read(scope) - own - (set() if simple else new)
        own |= new
    return own, borrowed


class AsGenerators(ast.NodeTransformer):
    def visit_ListComp(self, node):
        self.generic_visit(node)
        return ast.GeneratorExp(node.elt, node.generators)

    def visit_SetComp(self, node):
        return self.visit_ListComp(node)

    def visit_DictComp(self, node):
        self.generic_visit(node)
        return ast.GeneratorExp(ast.Tuple([node.key, node.value]), node.generators)


def shared_names(cells):
    """Each name that one cell borrows, though several cells set it."""
    setters, borrowers = defaultdict(list), defaultdict(list)
    for cell, source in cells.items():
        own, borrowed = sets_and_borrows(source)
        for name in own:
            setters[name].append(cell)
        for name in borrowed:
            borrowers[name].append(cell)
    return {
        name: f"set in {', '.join(setters[name])}; read in {', '.join(readers)}"
        for name, readers in sorted(borrowers.items())
        if len(setters[name]) > 1
    }


def unguarded_verdicts(cells):
    """The verdicts that ``say`` states in a cell with no ``check``."""
    found = {}
    for cell, source in cells.items():
        calls = defaultdict(list)
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Call):
                calls[ast.unparse(node.func).removeprefix("widgets.")].append(node)
        parts = [part for call in calls["say"] for part in ast.walk(call)]
        words = " ".join(str(part.value) for part in parts if isinstance(part, ast.Constant))
        if not calls["check"] and (verdict := VERDICT.search(words)):
            found[cell] = verdict[0]
    return found


def test_the_rules_find_a_shared_name_and_an_unguarded_verdict():
    cells = {"a": "P = 32", "b": "for P in (1, 2): print(P)", "c": "x = [f'{P}' for N in (1,)]"}
    assert shared_names(cells | {"d": "N = 1", "e": "N"}) == {"P": "set in a, b; read in c"}
    cells = {"a": "say('It agrees.')", "b": "check(x, 'y'); say('It agrees.')"}
    assert unguarded_verdicts(cells) == {"a": "agrees"}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_name_that_another_cell_reads_is_set_in_one_cell_only(path):
    assert shared_names(code_cells(path)) == {}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_sentence_with_a_verdict_has_its_check_in_the_same_cell(path):
    assert unguarded_verdicts(code_cells(path)) == {}
