"""A fit as text: the device file, and the ranking of models."""

import json
from typing import Any

from memsnn.devices.bench.fit_result import Fit


def device_file(found: Fit) -> str:
    """The device of the fit `found` as TOML, with its imperfections if it has any."""
    read = f" and a read error of {found.read_error:.3g}" if found.read_error else ""
    lines = [f"# Fitted with a relative error of {found.relative_error:.3g}{read}."]
    lines.append("[layer.device]")
    for key, value in found.device.table().items():
        is_held = key in found.device.real_parameters() and key not in found.fitted
        if value is not None:
            lines.append(_line(found, key, value, "  # not fitted" * is_held))
    if imperfections := found.imperfections.active():
        lines += ["", "[layer.imperfections]"]
        lines += [_line(found, key, value) for key, value in imperfections.items()]
    return "\n".join(lines) + "\n"


def _line(found: Fit, key: str, value: Any, remark: str = "") -> str:
    if isinstance(value, dict):
        return f"{key} = {{ {', '.join(f'{name} = {each!r}' for name, each in value.items())} }}"
    remark = remark or "  # undetermined" * (key in found.undetermined)
    return f"{key} = {json.dumps(value)}{remark}"


def ranking_table(found: Fit) -> str:
    """The models that were tried for the fit `found`, a line each; empty if only one was."""
    if not found.ranking:
        return ""
    width = max(len(each.name) for each in found.ranking)
    lines = [f"{'model':{width}}  misfit  relative_error  read_error  parameters"]
    for each in found.ranking:
        read = "-" if each.read_error is None else f"{each.read_error:.2f}"
        figures = "overflows"
        if each.misfit is not None:
            figures = f"{each.misfit:6.3f}  {each.relative_error:14.3f}  {read:>10}"
            figures += f"  {each.parameters:10}"
        lines.append(f"{each.name:{width}}  {figures}")
    return "\n".join(lines) + "\n\n"
