"""Reading a DBC file, and finding a binding's place in it."""

import logging
import re
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

import cantools
from cantools.database.can import Database, Message, Signal
from cantools.database.errors import UnsupportedDatabaseFormatError

from keelrig.errors import InputError, unknown
from keelrig.io.can.segment import EXTENDED
from keelrig.io.link import Binding
from keelrig.textfile import read_text

LIMIT_MIB = 16
# cantools takes minutes and gigabytes over a message, a signal or a range of pages whose size has this many digits.
_OVERSIZED = re.compile(
    r"^[ \t]*(BO_[ \t][^:\n]*:\s*\d{5}|SG_[ \t][^:\n]*:\s*(\d+\s*\|\s*)?\d{6}|SG_MUL_VAL_[ \t][^;\n]*-\s*\d{6})",
    re.MULTILINE,
)


class Dbc:
    def __init__(self, path: Path) -> None:
        self.name = path.name
        text = read_text(path, LIMIT_MIB)
        if not text.strip():
            raise InputError(f"{path}: expected a DBC file, but it is empty")
        if oversized := _OVERSIZED.search(text):
            line = text.count("\n", 0, oversized.end()) + 1
            raise InputError(f"{path}: line {line}: a length or a position is far too large for CAN")
        try:
            self.messages = {message.name: message for message in _parse(text).messages}
        except UnsupportedDatabaseFormatError as error:
            raise InputError(f"{path}: not a valid DBC file: {str(error.e_dbc)[:200]}") from None

    def message(self, name: str, where: str) -> Message:
        if name not in self.messages:
            raise unknown(f"message in {self.name}", name, self.messages, where)
        return self.messages[name]

    def find(self, at: str, where: str) -> tuple[Message, Signal]:
        """The message and signal that "Message.Signal" names."""
        message_name, _, signal_name = at.partition(".")
        if message := self.messages.get(message_name):
            for signal in message.signals:
                if signal.name == signal_name:
                    return message, signal
        among = [message] if message else self.messages.values()
        known = (f"{candidate.name}.{signal.name}" for candidate in among for signal in candidate.signals)
        raise unknown(f"signal in {self.name}", at, known, where)

    def by_message(self, bindings: Iterable[Binding]) -> dict[str, list[tuple[Signal, Binding]]]:
        grouped: dict[str, list[tuple[Signal, Binding]]] = {}
        for binding in bindings:
            message, signal = self.find(binding.wire.at, binding.where)
            grouped.setdefault(message.name, []).append((signal, binding))
        return grouped


@lru_cache(maxsize=8)
def _parse(text: str) -> Database:
    logging.getLogger("cantools").setLevel(logging.ERROR)
    database = cantools.database.load_string(text, database_format="dbc", strict=False)
    assert isinstance(database, Database)
    return database


def identifier_of(message: Message) -> int:
    return message.frame_id | (EXTENDED if message.is_extended_frame else 0)


def raw_named(signal: Signal, name: str, where: str) -> int:
    """The raw value that the signal's value table gives this name."""
    table = {str(text): raw for raw, text in (signal.choices or {}).items()}
    if name not in table:
        raise unknown(f"value of {signal.name}", name, table, where)
    return table[name]
