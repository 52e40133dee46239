"""What every section of the site file shares: its strictness, and the types of its values."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
)

from ashradar.settings.times import parse_time


def _folded(change_case: Any) -> BeforeValidator:
    return BeforeValidator(lambda v: change_case(v.strip()) if isinstance(v, str) else v)


Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[
    float, Field(ge=-180, le=360), AfterValidator(lambda v: v - 360 if v > 180 else v)
]
Altitude = Annotated[float, Field(ge=-500, le=9000)]
Positive = Annotated[float, Field(gt=0)]
Time = Annotated[datetime, BeforeValidator(lambda v: parse_time(v))]
EndTime = Annotated[datetime, BeforeValidator(lambda v: parse_time(v, end=True))]
Band = Annotated[Literal["S", "C", "X", "Ka"], _folded(str.capitalize)]
Method = Annotated[Literal["two-step", "bayes"], _folded(str.lower)]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_no_number(cls, value: Any, info: ValidationInfo) -> Any:
        if (
            isinstance(value, bool)
            and cls.model_fields[str(info.field_name)].annotation is not bool
        ):
            raise ValueError("true or false is not a value for this setting")
        return value
