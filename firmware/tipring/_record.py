"""A stand-in for dataclasses, which MicroPython lacks."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import dataclass_transform
else:

    def dataclass_transform(**_: object) -> object:
        return lambda cls: cls


@dataclass_transform(kw_only_default=True)
class Record:
    """Fields are given by keyword. Defaults are class attributes, so they must be immutable."""

    def __init__(self, **fields: object) -> None:
        for name, value in fields.items():
            setattr(self, name, value)

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return False
        names = list(self.__dict__) + list(other.__dict__)
        return all(getattr(self, name, None) == getattr(other, name, None) for name in names)

    def __repr__(self) -> str:
        fields = ", ".join(name + "=" + repr(value) for name, value in self.__dict__.items())
        return f"{type(self).__name__}({fields})"
