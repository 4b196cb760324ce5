"""A MATPOWER .m file. It is never executed: each statement is understood, or else refused."""

import re
from pathlib import Path

import numpy as np

from dcots_utils.grid.errors import CaseError
from dcots_utils.grid.files import arithmetic
from dcots_utils.grid.files.statements import SourceText
from dcots_utils.grid.files.tables import BRANCH_STATUS, COLUMNS, Tables

MAX_STATEMENTS = 2000  # MATPOWER's own cases have at most 20

# What MATPOWER's idx_ functions return, in order. A file chooses its own names for these numbers.
_INDICES = {
    "idx_bus": [1, 2, 3, 4, *range(1, 18)],
    "idx_brch": [*range(1, 12), *range(14, 20), 12, 13, 20, 21],
    "idx_gen": [*range(1, 11), *range(22, 26), *range(11, 22)],
    "idx_cost": [1, 2, 1, 2, 3, 4, 5],
}
_USUAL_NAMES = {  # what define_constants calls them
    "idx_bus": "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "idx_brch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS "
    "PF QF PT QT MU_SF MU_ST ANGMIN ANGMAX",
    "idx_gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
    "idx_cost": "PW_LINEAR POLYNOMIAL MODEL STARTUP SHUTDOWN NCOST COST",
}
_VERSION_1 = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")  # returned one by one
# Names that only build a value, as savecase's do for the fields that we leave out.
_HARMLESS = {"sparse", "zeros", "ones", "size", "struct", "reshape", "true", "false"}
_HARMLESS |= {*arithmetic.FUNCTIONS, *arithmetic.CONSTANTS}

_HEADER = re.compile(r"function\b[ \t\[]*+(\w[\w, \t]*+)\]?\s*+=\s*+\w.*", re.DOTALL)
_FOOTER = re.compile(r"(?:(?:return|endfunction|end)\b[\s;,\x1a]*+)++\Z")
_NAMING = re.compile(r"\[([\w\s,~]*+)\]\s*+=\s*+(idx_\w++)(?:\(\))?\s*")
_TARGET = re.compile(r"([A-Za-z]\w*+(?:\.\w++)*+)\s*+(?:\(([^=]*)\)\s*+)?=\s*+(?=[^=])")
_TABLE = re.compile(r"\[[^\[\]=]*+\]\s*+")
_NO_NUMBERS = re.compile(r"zeros\(0\b.*|(?:struct|[\W_])*+")  # strings are blanked with _
_NAME = re.compile(r"(?<![\w.])[A-Za-z]\w*+(?:\.\w++)*+")


class MFile(SourceText):
    """The `tables` that a file's statements leave behind."""

    def __init__(self, text: str, source: str) -> None:
        super().__init__(text, source)
        self.tables = Tables(source, last_line=text.rstrip().count("\n") + 1, contents=text)
        self.rows: dict[str, list[tuple[int, int]]] = {}  # where each row of a table stands
        self._variables: dict[str, np.ndarray] = {}
        self._assigned: set[str] = set()
        self._struct: str | None = None  # mpc, as a rule
        self._outputs: dict[str, str] = {}  # in version 1, the field that each variable holds
        for count, (start, end) in enumerate(self.statements()):
            if count == MAX_STATEMENTS:
                raise self.error(start, f"a case may have at most {MAX_STATEMENTS:,} statements")
            if _FOOTER.match(self.code, start):
                break
            if count == 0 and (header := _HEADER.fullmatch(self.code, start, end)):
                self._declare(header[1].replace(",", " ").split())
            else:
                self._follow(start, end)

    def with_lines_open(self, rows: list[int]) -> str:
        """The text with the status 0 in these branch rows, which count from 0 and are in order."""
        pieces, done = [], 0
        for row in rows:
            start, end = self.rows["branch"][row]
            left, right = list(arithmetic.cell_spans(self.code[start:end]))[BRANCH_STATUS]
            pieces += [self.text[done : start + left], "0"]
            done = start + right
        return "".join([*pieces, self.text[done:]])

    def _declare(self, outputs: list[str]) -> None:
        if len(outputs) == 1:
            self._struct = outputs[0]
        else:
            self._struct, self.tables.version = "", "1"
            # savecase may write a gencost table and leave it out of the outputs.
            names = [*outputs, *_VERSION_1[len(outputs) :]]
            self._outputs = dict(zip(names, _VERSION_1, strict=False))

    def _follow(self, start: int, end: int) -> None:
        if (naming := _NAMING.fullmatch(self.code, start, end)) and naming[2] in _INDICES:
            return self._name_columns(naming[1], naming[2], start)
        if self.code[start:end].strip() == "define_constants":
            for function, names in _USUAL_NAMES.items():
                self._name_columns(names, function, start)
            return None
        if not (target := _TARGET.match(self.code, start, end)):
            raise self._refusal(start)
        name, subscript, value = target[1], target[2], self.code[target.end() : end].rstrip()
        field = self._field(name, value, start)
        if field in COLUMNS and subscript is not None:
            self._set_columns(name, subscript, value, start)
        elif (field in COLUMNS or field == "version") and name in self._assigned:
            raise self.error(start, f"{field} is assigned a second time; keep only one")
        elif field in COLUMNS:
            self._variables[name] = self._table(field, target.end(), end)
            self.tables.arrays[field] = self._variables[name]
        elif field == "version":
            self.tables.lines[field] = [self.line(start)]
            self.tables.version = self.text[target.end() : target.end() + len(value)].strip("'\"")
        else:
            self._set_other(name, field, subscript, value, start)
        return self._assigned.add(name)

    def _field(self, name: str, value: str, start: int) -> str | None:
        """The field of the case that `name` stands for, or None for a plain variable."""
        variable, dot, field = name.partition(".")
        if dot and self._struct is None:
            self._struct = variable
        if variable != self._struct and not dot:
            return self._outputs.get(name)
        if not dot and not self._assigned and value in ("struct", "struct()", "[]"):
            return None
        if variable != self._struct or not dot or field.partition(".")[0] in {*COLUMNS} - {field}:
            raise self._refusal(start)
        return field

    def _name_columns(self, names: str, function: str, start: int) -> None:
        for name, index in zip(names.replace(",", " ").split(), _INDICES[function], strict=False):
            if name == self._struct or name in self._outputs:
                raise self._refusal(start)
            self._variables[name] = np.array([[float(index)]])

    def _table(self, field: str, start: int, end: int) -> np.ndarray:
        """A table written out in brackets, or baseMVA."""
        lines = self.tables.lines[field] = [self.line(start)]
        if not (table := _TABLE.match(self.code, start, end)) and field == "baseMVA":
            return self._evaluate(self.code[start:end], start).copy()
        if not table or table.end() < end:
            raise self._refusal(table.end() if table else start)
        found = arithmetic.ROW.finditer(self.code, start + 1, self.code.rindex("]", start, end))
        self.rows[field], rows = [row.span() for row in found], []
        for left, right in self.rows[field]:
            lines.append(self.line(left))
            try:
                rows.append(arithmetic.row_values(self.code[left:right], self._variables))
            except CaseError as problem:
                raise self.error(left, f"{field} row {len(rows) + 1}: {problem}") from None
            if (size := len(rows[-1])) < COLUMNS[field]:
                raise self.error(left, f"a {field} row has {size} of {COLUMNS[field]} columns")
            if size != len(rows[0]):
                sizes = f"{size} columns, but the first has {len(rows[0])}"
                raise self.error(left, f"a {field} row has {sizes}")
        return np.array(rows, ndmin=2)

    def _set_columns(self, name: str, subscript: str, formula: str, start: int) -> None:
        """Follow ``mpc.bus(:, [PD, QD]) = ...``."""
        rows, _, chosen = subscript.partition(",")
        if rows.strip() != ":" or name not in self._variables:
            raise self._refusal(start, "only whole columns of a table can be assigned")
        table, value = self._variables[name], self._evaluate(formula, start)
        try:
            columns = arithmetic.column_numbers(chosen, self._variables, table.shape[1])
        except CaseError as problem:
            raise self._refusal(start, str(problem)) from None
        if value.shape not in [(1, 1), (len(table), len(columns))]:
            raise self._refusal(start, "its two sides differ in shape")
        table[:, columns] = value

    def _set_other(
        self, name: str, field: str | None, subscript: str | None, value: str, start: int
    ) -> None:
        """A variable, or a field that is not read. Its value matters only if a table uses it."""
        if not self._is_harmless(f"{value} {subscript or ''}", is_field=field is not None):
            raise self._refusal(start)
        try:
            if subscript is not None:
                raise CaseError("only a part of it is assigned")
            self._variables[name] = arithmetic.evaluate(value, self._variables).copy()
        except CaseError:
            self._variables.pop(name, None)
            if name in _HARMLESS:  # or else its usual meaning would come back
                raise self._refusal(start) from None
        if field and name in self._variables:
            self.tables.arrays[field] = self._variables[name]
        elif field:
            self.tables.arrays.pop(field, None)
            self.tables.unread[field] = bool(subscript) or not _NO_NUMBERS.fullmatch(value)

    def _is_harmless(self, code: str, is_field: bool) -> bool:
        """Whether this code only builds a value, and so can change no table."""
        # Outside a table, a quote after a value transposes it, so the "string" is code.
        if "=" in code or (code[0] not in "[{" and re.search(r"[\w)\]}]\s++'|\+\+|--", code)):
            return False
        if is_field and "(" not in code:
            return True
        return not set(_NAME.findall(code)) - _HARMLESS - self._assigned - self._variables.keys()

    def _evaluate(self, formula: str, start: int) -> np.ndarray:
        try:
            return arithmetic.evaluate(formula, self._variables)
        except CaseError as problem:
            raise self._refusal(start, str(problem)) from None

    def _refusal(
        self, position: int, why: str = "it is neither data nor a change of units"
    ) -> CaseError:
        start = self.text.rfind("\n", 0, position) + 1
        quoted = self.text[start : start + 60].partition("\n")[0].strip()
        return self.error(
            position,
            f"{quoted!r} cannot be followed: {why}. MATLAB code is never executed. Remove it, or "
            "let MATPOWER run it with savecase('converted.m', loadcase('"
            f"{Path(self.source).name}')) and load converted.m",
        )
