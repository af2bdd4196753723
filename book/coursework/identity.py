"""Reads the value that a notebook gives to ``STUDENT_ID``, as far as its text tells."""

import ast
import re

_NAME = "STUDENT_ID"
_LOOSELY = re.compile(rf"""(?:^|; *){_NAME} *(?::[\w ]+)?=[\s("'“”‘’]*([\w.@+-]+)""", re.M)


def parsed(code: str) -> ast.Module | None:
    """A cell without its lines for IPython. None if it is not valid Python."""
    try:
        return ast.parse(re.sub(r"^\s*[%!].*", "", code, flags=re.M))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def typed_id(cells: list[str]) -> str | None:
    """The ID after these cells have run: empty if they set none, and None if only a run can tell."""
    values: dict[str, str | None] = {_NAME: ""}
    for code in cells:
        tree = parsed(code)
        if tree is None and _NAME in code:
            values[_NAME] = None  # IPython may understand it
        for statement in tree.body if tree else []:
            value = _plain_value(statement, values)
            for node in ast.walk(statement):
                if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                    values[node.id] = value
    found = values[_NAME]
    return found and found.strip()


def _plain_value(statement: ast.stmt, values: dict[str, str | None]) -> str | None:
    """What ``name = constant`` or ``name = other_name`` assigns, as text."""
    unpacks = any(isinstance(node, ast.Tuple | ast.List) for node in ast.walk(statement))
    if isinstance(statement, ast.Assign | ast.AnnAssign) and not unpacks:
        if isinstance(statement.value, ast.Constant):
            return str(statement.value.value)
        if isinstance(statement.value, ast.Name):
            return values.get(statement.value.id)
    return None


def intended_id(text: str) -> str:
    """The word after the equals sign, for a line that fails because its quotation marks are wrong."""
    return "".join(_LOOSELY.findall(text)[-1:])
