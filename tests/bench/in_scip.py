"""Builds SCIP's model from scalar AMPL, with one statement to a line, since SCIP reads no AMPL."""
import re
import sys
from pathlib import Path
from typing import Any

import pyscipopt

VARIABLE = re.compile(r"var (\w+)( integer)?(?: >= (\S+))?(?: <= (\S+))?;")
STATEMENT = re.compile(r"(minimize|maximize|s\.t\.) \w+: ([\w\s.+*/^()-]+?)(?: (<=|>=|=) (\S+))?;")
TOKEN = re.compile(r"\d[\d.]*(?:[eE][-+]?\d+)?|\.\d+|\w+|\S")
STRENGTH = {"(": 0, "+": 1, "-": 1, "*": 2, "/": 2, "~": 3, "^": 4}
FUNCTIONS = {"abs": abs} | {name: getattr(pyscipopt, name) for name in ("exp", "log", "sqrt", "sin", "cos")}


class Sum(list[Any]):
    """The terms of a sum that is still being read. Adding them one by one would take quadratic time."""


def value(operand: Any) -> Any:
    while isinstance(operand, Sum):
        halves = Sum(left + right for left, right in zip(operand[::2], operand[1::2]))
        halves += operand[2 * len(halves):]
        operand = halves if len(halves) > 1 else halves[0]
    return operand


def reduce(operands: list[Any], operator: str) -> None:
    right = value(operands.pop())
    if operator == "~":
        operands.append(-right)
    elif operator in "+-":
        if not isinstance(operands[-1], Sum):
            operands[-1] = Sum(operands[-1:])
        operands[-1].append(right if operator == "+" else -right)
    elif operator == "^":
        base = value(operands.pop())
        operands.append((pyscipopt.scip.buildGenExprObj(base) if isinstance(base, pyscipopt.Expr) and len(base.terms) > 1 else base) ** right)
    else:
        operands[-1] = value(operands[-1]) * right if operator == "*" else value(operands[-1]) / right


def expression(text: str, variables: dict[str, Any]) -> Any:
    """Dijkstra's shunting yard, with `~` for a leading minus. A power of a sum is not multiplied out."""
    operands: list[Any] = []
    operators, wants_operand = [], True
    for token in TOKEN.findall(f"({text})"):
        if wants_operand and token in FUNCTIONS:
            operators.append(token)
        elif wants_operand and token in "(-+":
            operators += {"(": ["("], "-": ["~"], "+": []}[token]
        elif wants_operand:
            operands.append(variables[token] if token in variables else float(token))
            wants_operand = False
        else:
            while STRENGTH[operators[-1]] >= STRENGTH.get(token, 1):
                reduce(operands, operators.pop())
            operators[-1:] = [] if token == ")" else [operators[-1], token]
            if operators and operators[-1] in FUNCTIONS:
                operands[-1] = FUNCTIONS[operators.pop()](value(operands[-1]))
            wants_operand = token != ")"
    return value(operands[0])


def read(path: Path) -> pyscipopt.Model:
    model, variables = pyscipopt.Model(), {}
    for line in path.read_text().splitlines():
        if declared := VARIABLE.fullmatch(line):
            name, integer, lower, upper = declared.groups()
            variables[name] = model.addVar(name, "I" if integer else "C", lower and float(lower), upper and float(upper))
        elif stated := STATEMENT.fullmatch(line):
            kind, text, relation, side = stated.groups()
            body = expression(text, variables)
            if not relation and isinstance(body, pyscipopt.Expr) and body.degree() <= 1:
                model.setObjective(body, kind)
                continue
            if not relation:
                side = model.addVar(lb=None)
                model.setObjective(side, kind)
            excess = body - (float(side) if relation else side)
            model.addCons({"<=": excess <= 0, ">=": excess >= 0}.get(relation, excess == 0))
        elif line.strip() and not line.startswith("#"):
            sys.exit(f"{path}: this is not a scalar statement: {line[:60]}")
    return model
