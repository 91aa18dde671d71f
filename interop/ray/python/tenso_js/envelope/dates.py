"""A JavaScript Date is a count of milliseconds since 1970, or NaN."""

import math
from datetime import date, datetime, timedelta, timezone

import numpy as np

from .errors import Refusal

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_MILLISECOND = timedelta(milliseconds=1)
_MAX_TIME = 8.64e15


def to_time(value: date | np.datetime64) -> float:
    """Rounds down to a millisecond. A naive datetime is local, as in Python; a date is UTC, as in JS."""
    if value != value:
        return math.nan
    if isinstance(value, np.datetime64):
        # Years cannot overflow, where the cast to milliseconds would wrap around.
        coarse = np.datetime_data(value.dtype)[0] in ("Y", "M", "W", "D", "h", "m", "s")
        if not coarse or abs(int(value.astype("datetime64[Y]").astype(np.int64))) < 300_000:
            time = int(value.astype("datetime64[ms]").astype(np.int64))
            if abs(time) <= _MAX_TIME:
                return time
        raise Refusal("a time beyond the range of a Date: send it as a number")
    if not isinstance(value, datetime):
        value = datetime(value.year, value.month, value.day, tzinfo=timezone.utc)
    elif value.utcoffset() is None:
        try:
            value = datetime.combine(value.date(), value.time()).astimezone()
        except (ValueError, OverflowError) as cause:
            raise Refusal("a datetime that has no local time: give it a tzinfo") from cause
    return (value - _EPOCH) // _MILLISECOND


def from_time(time: float) -> datetime | np.datetime64:
    """A datetime in UTC; a datetime64 where that cannot hold the time."""
    if not abs(time) <= _MAX_TIME:
        return np.datetime64("NaT", "ms")
    try:
        return _EPOCH + int(time) * _MILLISECOND
    except OverflowError:
        return np.datetime64(int(time), "ms")
