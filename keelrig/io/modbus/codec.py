"""Signal values to registers, and back."""

import struct
import sys
from collections.abc import Mapping, MutableMapping, Sequence
from dataclasses import replace

from keelrig.errors import InputError
from keelrig.io.link import Binding, Endpoint
from keelrig.io.modbus.places import ADDRESSES, BIT_TABLES, Register
from keelrig.io.modbus.settings import ModbusParameters
from keelrig.io.scaling import FLOAT32_MAX, Enumeration, Scaling, integer_range

# By type: its letter for struct, and its range.
TYPES: dict[str, tuple[str, tuple[float, float]]] = {
    "bit": ("H", (0, 1)),
    "uint16": ("H", integer_range(16, False)),
    "int16": ("h", integer_range(16, True)),
    "uint32": ("I", integer_range(32, False)),
    "int32": ("i", integer_range(32, True)),
    "uint64": ("Q", integer_range(64, False)),
    "int64": ("q", integer_range(64, True)),
    "float32": ("f", (-FLOAT32_MAX, FLOAT32_MAX)),
    "float64": ("d", (-sys.float_info.max, sys.float_info.max)),
    "mod10k": ("I", (0, 65_535 * 10_000 + 9_999)),
}


class Layout:
    """A number as registers. A is its highest byte, and the order is the one on the wire."""

    def __init__(self, type_name: str, byte_order: str) -> None:
        self._number = struct.Struct(">" + TYPES[type_name][0])
        self.count = self._number.size // 2
        self._words = struct.Struct(("<" if byte_order in ("BADC", "DCBA") else ">") + "H" * self.count)
        self._step = -1 if byte_order in ("CDAB", "DCBA") else 1
        self._decimal = type_name == "mod10k"

    def pack(self, raw: float) -> tuple[int, ...]:
        if self._decimal:
            high, low = divmod(int(raw), 10_000)
            raw = high << 16 | low
        return self._words.unpack(self._number.pack(raw))[:: self._step]

    def unpack(self, words: Sequence[int]) -> float:
        raw: float = self._number.unpack(self._words.pack(*words[:: self._step]))[0]
        return raw // 65_536 * 10_000 + raw % 65_536 if self._decimal else raw


class Field:
    """A binding, in its registers."""

    def __init__(
        self, binding: Binding, device: int, register: Register, settings: ModbusParameters, endpoint: Endpoint
    ) -> None:
        wire, place = binding.wire, register.place
        self.binding, self.endpoint, self.device = binding, endpoint, device
        self.table, self.address, self.bit = place
        self.key = (device, *place)
        one_bit = place.table in BIT_TABLES or place.bit is not None
        self.type = "bit" if one_bit else wire.type or register.type or "uint16"
        if wire.type not in (None, self.type) or (self.type == "bit" and not one_bit):
            problem = f"is one bit, and cannot hold a {wire.type}" if one_bit else "needs a bit number, such as .0"
            raise InputError(f"{binding.where}: {self} {problem}")
        letter, raw_range = TYPES[self.type]
        self.byte_order = wire.byte_order or ("ABCD" if letter in "Hh" else register.byte_order or settings.byte_order)
        self.layout = Layout(self.type, self.byte_order)
        self.end = self.address + self.layout.count
        if self.end > ADDRESSES:
            raise InputError(f"{binding.where}: {self}, a {self.type}, runs past the last register")
        self.mask = 0xFFFF if place.bit is None else 1 << place.bit
        coded = self._with_code(settings.not_available.get(self.type))
        self.scaling = (
            Enumeration(coded, endpoint.observer, wire.values, raw_range)
            if wire.values
            else Scaling(
                coded,
                endpoint.observer,
                unit=register.unit,
                scale=wire.scale or register.scale,
                offset=register.offset if wire.offset is None else wire.offset,
                raw_range=raw_range,
                integer=letter not in "fd",
            )
        )

    def __str__(self) -> str:
        return f"{self.binding.signal.name} in {self.binding.wire.at}"

    def _with_code(self, default: int | None) -> Binding:
        """The binding, with its code for "not available" as the type reads it: 0x8000 is an int16's -32768."""
        binding = self.binding
        if (code := default if binding.wire.not_available is None else binding.wire.not_available) is None:
            return binding
        low, high = TYPES[self.type][1]
        if low < 0 and high < code <= high - low and self.type.startswith("int"):
            code -= int(high - low + 1)
        if not low <= code <= high or self.type == "bit":
            raise InputError(f"{binding.where}: not_available = {code} is too wide for {self}, a {self.type}")
        return replace(binding, wire=binding.wire.model_copy(update={"not_available": code}))

    def store(self, words: MutableMapping[int, int]) -> bool:
        """Put the present value among `words`, by address. False if there is none, and no code for that."""
        if (raw := self.scaling.to_raw(self.endpoint.outbox[self.binding.slot])) is None:
            return False
        if self.bit is None:
            for address, word in enumerate(self.layout.pack(raw), self.address):
                words[address] = word
        else:
            words[self.address] = words.get(self.address, 0) & ~self.mask | int(raw) << self.bit
        return True

    def load(self, words: Mapping[int, int]) -> float:
        if self.bit is not None:
            return self.scaling.from_raw(words[self.address] >> self.bit & 1)
        return self.scaling.from_raw(self.layout.unpack([words[address] for address in range(self.address, self.end)]))
