"""Exact numbers, and their way to and from the native module."""

import numbers
from decimal import Decimal
from fractions import Fraction

from ._errors import InputError

Number = Fraction | Decimal | int | float | str


def exact(value: Number, name: str) -> Fraction:
    """A float counts as the decimal that Python prints for it, so 0.1 is 1/10."""
    try:
        if isinstance(value, numbers.Rational):
            return Fraction(int(value.numerator), int(value.denominator))
        return Fraction(str(value))
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{name} must be a finite number, not {value!r}") from None


def to_native(value: Fraction) -> str:
    return f"{value.numerator:x}/{value.denominator:x}"


def from_native(text: str) -> Fraction:
    above, _, below = text.partition("/")
    return Fraction(int(above, 16), int(below or "1", 16))


def checked_name(name: object) -> str:
    if not (isinstance(name, str) and name.replace(".", "_").isidentifier()):
        raise InputError(f"{name!r} is not a name of letters, digits and underscores")
    return name
