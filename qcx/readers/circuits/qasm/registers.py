"""A program's registers and aliases, and the qubits or bits that an operand names."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from qcx.errors import QcxError, excerpt
from qcx.ir.gates import MAX_WIDTH
from qcx.ir.measurements import MAX_BITS, Bit
from qcx.readers.circuits.qasm import syntax
from qcx.readers.circuits.qasm.syntax import Expression, Operand

Member = TypeVar("Member", int, Bit)

_UNNAMED_REGISTER = "meas"


class RegisterScope:
    """The registers and aliases that a program has declared so far.

    Args:
        layout: The physical qubits of the circuit, if it has any.
        sizes: A dictionary that this class fills with the size of each classical register.
        integer: A function that evaluates an index.
        spend: A function that is called with the length of each list of qubits or bits that is
            built, and charges that work to the file's budget.
    """

    def __init__(
        self,
        layout: Sequence[int] | None,
        sizes: dict[str, int],
        integer: Callable[[Expression], int],
        spend: Callable[[int], None],
    ) -> None:
        self.known: dict[Operand, Sequence[int]] = {}
        self._layout = {number: qubit for qubit, number in enumerate(layout or ())}
        self._sizes, self._integer, self._spend = sizes, integer, spend
        self._quantum: dict[str, Sequence[int]] = {}
        self._bit_aliases: dict[str, Sequence[Bit]] = {}
        self._undeclared: set[str] = set()  # classical registers, which grow as they are written
        self._declared = 0
        self._room = max(self._layout, default=MAX_WIDTH - 1) + 1

    def width(self) -> int:
        """Return the number of qubits in the circuit."""
        return len(self._layout) or self._declared

    def declare(self, statement: syntax.Declare) -> None:
        """Add a quantum or classical register."""
        name, size = statement.name, 1 if statement.size is None else self._integer(statement.size)
        if name in (self._quantum if statement.quantum else self._sizes) or size < 1:
            raise QcxError(f"{excerpt(name)} must be declared once, with a size of 1 or more")
        if not statement.quantum:
            self._sizes[name] = size
            return
        self._quantum[name] = range(self._declared, self._declared + size)
        self._declared += size
        if self._declared > self._room:
            raise QcxError(f"too many qubits are declared; there is room for {self._room}")

    def alias(self, statement: syntax.Alias) -> None:
        """Add another name for declared qubits, or for declared bits."""
        name, parts = statement
        names, classical = {own for own, _ in parts}, self._sizes.keys() | self._bit_aliases.keys()
        if name not in self._quantum and names <= self._quantum.keys():
            self._quantum[name] = self._concatenate(
                [self._select(p, self._quantum[p[0]], "qubits") for p in parts]
            )
        elif name not in classical and names <= classical:
            self._bit_aliases[name] = self._concatenate([*map(self._resolve_bits, parts)])
        else:
            raise QcxError(f"{excerpt(name)} must be a new name for declared qubits, or for bits")

    def qubits(self, operand: Operand) -> Sequence[int]:
        """Return the circuit's numbers of the operand's qubits."""
        if operand in self.known:
            return self.known[operand]
        name = operand[0]
        if name.startswith("$") and self._quantum:
            raise QcxError("physical qubits and registers cannot be mixed; use one kind")
        if name.startswith("$") and len(name) <= 7:
            numbers: Sequence[int] = [int(name[1:])]
        elif name in self._quantum:
            numbers = self._select(operand, self._quantum[name], "qubits")
        else:
            raise QcxError(f"{excerpt(name)} is not a declared qubit or register")
        if self._layout:
            self._spend(len(numbers))
            if not all(number in self._layout for number in numbers):
                raise QcxError("qcx holds only the physical qubits that the comment above names")
            numbers = [self._layout[number] for number in numbers]
        self.known[operand] = numbers
        return numbers

    def bits_for(self, operand: Operand | None, count: int) -> Sequence[Bit]:
        """Return the bits that `count` measured qubits go to.

        A register that is not declared grows as it is written. With no operand, the bits are
        appended to a register called meas.
        """
        name, index = operand or (_UNNAMED_REGISTER, None)
        while operand is None and name in self._sizes and name not in self._undeclared:
            name += "_"
        is_declared = name in self._sizes and name not in self._undeclared
        if operand is not None and (is_declared or name in self._bit_aliases):
            bits = self._resolve_bits(operand)
            if len(bits) != count:
                raise QcxError(f"{count} qubit(s) are measured into {len(bits)} bit(s)")
            return bits
        if isinstance(index, syntax.Selection):
            raise QcxError(f"{excerpt(name)} is not declared; add a line such as bit[2] c;")
        self._undeclared.add(name)
        first = self._sizes.get(name, 0) if operand is None else self._integer(index or 0)
        self._sizes[name] = max(self._sizes.get(name, 0), first + count)
        return [(name, bit) for bit in range(first, first + count)]

    def _resolve_bits(self, operand: Operand) -> Sequence[Bit]:
        name = operand[0]
        if name in self._bit_aliases:
            return self._select(operand, self._bit_aliases[name], "bits")
        places = self._select(operand, range(min(self._sizes[name], MAX_BITS + 1)), "bits")
        self._spend(len(places))
        return [(name, place) for place in places]

    def _concatenate(self, parts: Sequence[Sequence[Member]]) -> Sequence[Member]:
        if len(parts) == 1:
            return parts[0]
        self._spend(sum(map(len, parts)))
        return [member for part in parts for member in part]

    def _select(self, operand: Operand, members: Sequence[Member], what: str) -> Sequence[Member]:
        """Return the members that an operand's indices pick. `what` is their noun, for errors."""
        name, index = operand
        if index is None:
            return members

        def place(tree: Expression) -> int:
            if not -len(members) <= (number := self._integer(tree)) < len(members):
                raise QcxError(
                    f"{name}[{number}] is out of range: {name} has {len(members)} {what}"
                )
            return number % len(members)

        for bracket in index.brackets if isinstance(index, syntax.Selection) else [(index,)]:
            if not isinstance(bracket, syntax.Range):
                members = [members[place(tree)] for tree in bracket]
                continue
            if not (step := 1 if bracket.step is None else self._integer(bracket.step)):
                raise QcxError("the step of a range cannot be 0")
            ends = (0, -1) if step > 0 else (-1, 0)
            first, last = (
                place(end if tree is None else tree)
                for tree, end in zip((bracket.start, bracket.end), ends, strict=True)
            )
            stop = last + 1 if step > 0 else last - 1
            members = members[first : None if stop < 0 else stop : step]
            if not members:
                raise QcxError(f"this range of {name} is empty; its end counts too")
            self._spend(len(members) * (not isinstance(members, range)))
        return members
