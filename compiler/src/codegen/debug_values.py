# Shows Icon values in gdb. The compiler puts LAYOUT, which has the tags and offsets, before this.
import struct
from typing import Iterator, Optional

import gdb

DEEPEST: int = 2
MOST_ELEMENTS: int = 20
LONGEST_STRING: int = 200
FAILURE: int = -1


def icon_bytes(address: int, count: int) -> bytes:
    return bytes(gdb.selected_inferior().read_memory(address, count)) if count else b""


def icon_word(address: int) -> int:
    return int.from_bytes(icon_bytes(address, 8), "little", signed=True)


def icon_slice(address: int) -> tuple[int, int]:
    start = icon_word(address)
    return (address + start - LAYOUT["relative"] if start < 0 else start), icon_word(address + 8)


def icon_name(address: int) -> str:
    return icon_bytes(*icon_slice(address)).decode("latin-1")


def icon_quoted(text: bytes, quote: str) -> str:
    special = {"\n": "\\n", "\t": "\\t", "\\": "\\\\", quote: "\\" + quote}
    letters = text.decode("latin-1")
    return quote + "".join(special.get(it, it if " " <= it <= "~" else f"\\x{ord(it):02x}") for it in letters) + quote


def icon_record_type(tag: int) -> tuple[str, list[str]]:
    program = int(gdb.parse_and_eval("(long) &iconlift_program"))
    first, count = icon_slice(program + LAYOUT["program_records"])
    index = LAYOUT["first_record"] - tag
    if index >= count:
        return "record", []
    description = first + index * LAYOUT["type_size"]
    names, count = icon_slice(description + LAYOUT["type_fields"])
    name = icon_name(description + LAYOUT["type_name"]).removesuffix("__state")
    return name, [icon_name(names + 16 * field) for field in range(count)]


def icon_parts(address: int) -> Iterator[tuple[object, int]]:
    """A structure's parts: each one's index, name or key's address, and its value's address."""
    tag, payload = icon_word(address), icon_word(address + 8)
    if tag == LAYOUT["list"]:
        elements = icon_word(payload + LAYOUT["list_elements"])
        yield from ((index + 1, elements + 16 * index) for index in range(icon_word(payload + LAYOUT["list_size"])))
    elif tag in (LAYOUT["set"], LAYOUT["table"]):
        width = 32 if tag == LAYOUT["table"] else 16
        entry, left = icon_word(payload + LAYOUT["hashed_entries"]), icon_word(payload + LAYOUT["hashed_size"])
        while left > 0:
            if icon_word(entry) != FAILURE:
                left -= 1
                yield entry, entry + width - 16
            entry += width
    elif tag <= LAYOUT["first_record"]:
        names = icon_record_type(tag)[1]
        for index in range(icon_word(payload) >> 8 & 0xFFFFFF):
            yield (names[index] if names else index + 1), payload + LAYOUT["record_fields"] + 16 * index


def icon_structure(address: int, depth: int) -> str:
    tag, shown = icon_word(address), []
    for label, part in icon_parts(address):
        if depth == DEEPEST or len(shown) == MOST_ELEMENTS:
            shown.append("...")
            break
        text = icon_image(part, depth + 1)
        if tag == LAYOUT["table"]:
            text = f"{icon_image(part - 16, depth + 1)}: {text}"
        shown.append(f"{label} = {text}" if isinstance(label, str) else text)
    if tag == LAYOUT["list"]:
        return f"[{', '.join(shown)}]"
    name = "set" if tag == LAYOUT["set"] else "table" if tag == LAYOUT["table"] else icon_record_type(tag)[0]
    return f"{name}({', '.join(shown)})"


def icon_image(address: int, depth: int = 0) -> str:
    tag, payload = icon_word(address), icon_word(address + 8)
    if tag >= 0:
        return icon_quoted(icon_bytes(payload, min(tag, LONGEST_STRING)), '"') + ("..." if tag > LONGEST_STRING else "")
    if tag == LAYOUT["null"]:
        return "&null"
    if tag == LAYOUT["integer"]:
        return str(payload)
    if tag == LAYOUT["real"]:
        return repr(struct.unpack("<d", icon_bytes(address + 8, 8))[0])
    if tag == LAYOUT["large_integer"]:
        count = icon_word(payload + LAYOUT["large_count"])
        if count > LONGEST_STRING:
            return f"integer(~10^{int(count * 19.266)})"
        sign = "-" if icon_word(payload) >> 32 else ""
        return sign + str(int.from_bytes(icon_bytes(payload + LAYOUT["large_limbs"], 8 * count), "little"))
    if tag == LAYOUT["cset"]:
        bits = int.from_bytes(icon_bytes(payload + LAYOUT["cset_bits"], 32), "little")
        return icon_quoted(bytes(code for code in range(256) if bits >> code & 1), "'")
    if tag == LAYOUT["procedure"]:
        return "procedure " + icon_name(payload + LAYOUT["procedure_name"])
    if tag in (LAYOUT["list"], LAYOUT["set"], LAYOUT["table"]) or tag <= LAYOUT["first_record"]:
        return icon_structure(address, depth)
    return next((kind for kind in ("file", "coexpression", "pattern", "external") if LAYOUT[kind] == tag), "<no value>")


class IconPrinter:
    def __init__(self, address: int) -> None:
        self.address = address

    def to_string(self) -> str:
        try:
            return icon_image(self.address)
        except gdb.MemoryError:
            return "<no value>"


def icon_printer(value: gdb.Value) -> Optional[IconPrinter]:
    is_descriptor = value.type.tag == "icon_value" and value.address is not None
    return IconPrinter(int(value.address)) if is_descriptor else None


class IconPart(gdb.Function):
    """$part(structure, key, ...) is an element of a list or table, or a field of a record."""

    def invoke(self, whole: gdb.Value, *keys: gdb.Value) -> gdb.Value:
        address = int(whole.address)
        for key in keys:
            wanted = key.string() if key.type.code == gdb.TYPE_CODE_ARRAY else int(key)
            image = icon_quoted(wanted.encode(), '"') if isinstance(wanted, str) else str(wanted)
            is_table = icon_word(address) == LAYOUT["table"]
            found = (part for label, part in icon_parts(address) if (icon_image(part - 16) == image if is_table else label == wanted))
            address = next(found, 0)
            if not address:
                raise gdb.GdbError(f"there is no part {image}")
        return gdb.Value(address).cast(gdb.lookup_type("struct icon_value").pointer()).dereference()


(gdb.current_objfile() or gdb).pretty_printers.append(icon_printer)
IconPart("part")
