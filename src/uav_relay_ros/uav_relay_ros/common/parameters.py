"""Declaring parameters, each with a description and, for a number, a range."""

from typing import Any, TypeVar

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.exceptions import ParameterException
from rclpy.node import Node

from uav_relay.core.errors import InputError
from uav_relay.core.settings import Settings, validate

S = TypeVar("S", bound=Settings)
_WIDEST = 1e12


def declare(
    node: Node, name: str, default: Any, about: str, low: float = 0, high: float = _WIDEST
) -> Any:
    """A parameter that is read once, at start-up. Whole numbers and digits as text are welcome."""
    if not node.has_parameter(name):
        descriptor = ParameterDescriptor(description=about, read_only=True, dynamic_typing=True)
        if type(default) is float:
            descriptor.floating_point_range = [
                FloatingPointRange(from_value=float(low), to_value=float(high))
            ]
        elif type(default) is int:
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
        try:
            node.declare_parameter(name, default, descriptor)
        except ParameterException as error:
            raise InputError(f"parameter {name}: must be from {low:g} to {high:g}") from error
    value = node.get_parameter(name).value
    if type(default) is str:
        return "" if value is None else str(value)
    if type(value) is not type(default) and (type(default), type(value)) != (float, int):
        raise InputError(f"parameter {name}: expected {type(default).__name__}, not {value!r}")
    if type(default) in (int, float) and not low <= value <= high:
        raise InputError(f"parameter {name}: must be from {low:g} to {high:g}")
    return type(default)(value)


def declare_settings(node: Node, prefix: str, given: S) -> S:
    """One parameter per plain field of a settings block. `given` supplies the defaults."""
    model, changed = type(given), {}
    overrides = getattr(node, "_parameter_overrides", {})
    for name, schema in model.model_json_schema()["properties"].items():
        default, key = getattr(given, name), f"{prefix}.{name}"
        if type(default) in (bool, int, float, str):
            low = schema.get("minimum", schema.get("exclusiveMinimum", -_WIDEST))
            mixed = "anyOf" in schema  # such as a number or 'auto'
            about, high = schema.get("description", name), schema.get("maximum", _WIDEST)
            value = declare(node, key, str(default) if mixed else default, about, low, high)
            if key in overrides:
                changed[name] = value
    for key in overrides:
        if key.startswith(f"{prefix}.") and not node.has_parameter(key):
            changed[key.removeprefix(f"{prefix}.")] = None  # so that the typo is named
    return validate(model, given.model_dump(exclude_unset=True) | changed, f"parameter {prefix}")
