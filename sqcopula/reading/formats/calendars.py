"""Converting the dates and times of Stata, SPSS and SAS files.

These programs store a date or a time as a number. The column's display format determines the origin
and the unit of that number.
"""

import re

import numpy as np
import pandas as pd

_SECOND = 10**6  # The time units in this module are measured in microseconds.
_DAY = 86_400 * _SECOND
# In SPSS and SAS, a format's name may be followed by a width and decimals, as in TIME11.2.
_SIZE = r"\d*\.?\d*"
# Each entry is (regular expression for the display format, origin, unit in microseconds). The
# origin is None for a duration. The first entry that matches the whole format is used. Matching a
# prefix would be unsafe, because a user-defined SAS format may begin like a built-in format.
_FORMATS = {
    "dta": [
        (r"%-?t[cC](HH|Hh|hH|hh|MM|mm|SS|ss|\.s+|[aA]\.?[mM]\.?|[_:. ])+", None, _SECOND // 1000),
        (r"%-?t[cC].*", "1960-01-01", _SECOND // 1000),
        (r"%-?t?d.*", "1960-01-01", _DAY),
    ],
    "sav": [
        (rf"[DM]?TIME{_SIZE}", None, _SECOND),
        (rf"([AEJS]?DATE|DATETIME|QYR|MOYR|WKYR|YMDHMS){_SIZE}", "1582-10-14", _SECOND),
    ],
    "sas": [
        (
            rf"(TIME(AMPM)?|TOD|HHMM|HOUR|MMSS|NLTIM(E|AP)|(E|B|IS)8601(TM|TZ|LZ)){_SIZE}",
            None,
            _SECOND,
        ),
        (
            r"(DATETIME|DATEAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|MDYAMPM|NLDATM([LMSWZ]|AP|DT)?"
            rf"|(E|B|IS)8601D[TNZX]){_SIZE}",
            "1960-01-01",
            _SECOND,
        ),
        (
            r"(DATE|(DDMMYY|MMDDYY|YYMMDD|YYMM|MMYY|YYQR?)[BCDNPS]?|MONYY|YYMON|(WEEK|WORD)DAT[EX]"
            rf"|JULIAN|NLDATE([LMSW]|MD|Y[MQRW])?|YEAR|QTR|MONNAME|DOWNAME|(E|B|IS)8601DA){_SIZE}",
            "1960-01-01",
            _DAY,
        ),
    ],
}
# The number of periods per year in Stata's weekly, monthly, quarterly and half-yearly formats.
_PER_YEAR = {"w": 52, "m": 12, "q": 4, "h": 2}


def as_times(program: str, display: str, column: pd.Series) -> pd.Series | None:
    """Convert numbers to dates or durations. Return None if ``display`` is not a time format."""
    period = re.match(r"%-?t([wmqh])", display)
    if program == "dta" and period:
        years, within = np.divmod(column.to_numpy(float), _PER_YEAR[period[1]])
        # Stata counts periods from 1960, whereas NumPy counts months from 1970.
        months = 12 * (years - 10) + within * (12 // _PER_YEAR[period[1]])
        days = within * (7 if period[1] == "w" else 0)
        starts = months.astype("datetime64[M]") + days.astype("timedelta64[D]")
        return pd.Series(starts.astype("datetime64[us]"), column.index)
    for pattern, origin, unit in _FORMATS.get(program, _FORMATS["sas"]):
        if re.fullmatch(pattern, display if program == "dta" else display.upper()):
            spans = (column.to_numpy(float) * unit).round().astype("timedelta64[us]")
            return pd.Series(np.datetime64(origin) + spans if origin else spans, column.index)
    return None
