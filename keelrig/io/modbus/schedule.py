"""A client's requests: neighbouring values merged, and no value ever split."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from keelrig.io.modbus import messages
from keelrig.io.modbus.codec import Field
from keelrig.io.modbus.line import frame_gap_s
from keelrig.io.modbus.messages import Span
from keelrig.io.modbus.places import BIT_TABLES
from keelrig.io.modbus.settings import ModbusParameters


@dataclass(eq=False)
class Request:
    span: Span
    fields: list[Field]
    function: int

    @property
    def writes(self) -> bool:
        return self.function != messages.READ[self.span.table]

    @property
    def data_bytes(self) -> int:
        count = self.span.end - self.span.start
        return (count + 7) // 8 if self.span.table in BIT_TABLES else 2 * count

    def keys(self) -> list[Hashable]:
        return [field.key for field in self.fields]

    def line_s(self, byte_s: float) -> float:
        """How long the request and its reply take on a serial line."""
        single = self.function in messages.WRITE_ONE.values()
        size = 16 if single else (17 if self.writes else 13) + self.data_bytes
        return size * byte_s + 2 * frame_gap_s(byte_s)

    def __str__(self) -> str:
        first, last = self.fields[0].binding.wire.at, self.fields[-1].binding.wire.at
        return f"{'writing' if self.writes else 'reading'} {first}" + (f" to {last}" if last != first else "")


def reads(fields: Iterable[Field], settings: ModbusParameters) -> list[Request]:
    most = {table: n if table in BIT_TABLES else settings.max_registers for table, n in messages.MOST_READ.items()}
    return [Request(span, group, messages.READ[span.table]) for span, group in _merge(fields, most, settings.max_gap)]


def writes(fields: Iterable[Field], settings: ModbusParameters) -> list[Request]:
    most = {"coil": messages.MOST_WRITTEN["coil"], "holding": min(settings.max_registers, 123)}
    requests = []
    for span, group in _merge(fields, dict.fromkeys(most, 1) if settings.single_writes else most, 0):
        single = settings.single_writes and span.end - span.start == 1
        requests.append(Request(span, group, (messages.WRITE_ONE if single else messages.WRITE_MANY)[span.table]))
    return requests


def _merge(fields: Iterable[Field], most: dict[str, int], gap: int) -> list[tuple[Span, list[Field]]]:
    groups: list[tuple[Span, list[Field]]] = []
    for field in sorted(fields, key=lambda field: field.key[:3]):
        if groups:
            span, group = groups[-1]
            near = span[:2] == field.key[:2] and field.address <= span.end + gap
            if near and (field.end <= span.end or field.end - span.start <= most[field.table]):
                groups[-1] = span._replace(end=max(span.end, field.end)), [*group, field]
                continue
        groups.append((Span(field.device, field.table, field.address, field.end), [field]))
    return groups
