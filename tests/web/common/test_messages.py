import re
from typing import NotRequired, get_args, get_origin, get_type_hints, is_typeddict

import numpy as np

from ridgeviz.common.resources import shipped
from ridgeviz.web.common import messages

PLAIN = {int: "number", float: "number", str: "string", bool: "boolean", type(None): "null"}


def typescript(kind):
    origin, parts = get_origin(kind), get_args(kind)
    if origin is np.ndarray or "NDArray" in str(origin):
        return "Numbers"
    if origin is list:
        return f"{typescript(parts[0])}[]"
    if origin is dict:
        return f"Record<string, {typescript(parts[1])}>"
    if origin:
        return " | ".join(map(typescript, parts))
    return kind.__name__ if is_typeddict(kind) else PLAIN.get(kind, "any")


def test_the_scripts_types_are_the_servers():
    text = (shipped("assets") / "scripts" / "messages.d.ts").read_text()
    declared = {
        name: body.split("\n  ")[1:] for name, body in re.findall(r"interface (\w+) \{(.*?)\n\}", text, re.DOTALL)
    }
    assert declared == {
        name: [
            f"{field}{'?' * (get_origin(kind) is NotRequired)}: {typescript(kind)};"
            for field, kind in get_type_hints(message, include_extras=True).items()
        ]
        for name, message in vars(messages).items()
        if is_typeddict(message)
    }
