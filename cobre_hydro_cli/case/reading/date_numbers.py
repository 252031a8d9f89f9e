"""Recognise a date that a spreadsheet or another tool saved as a number."""

import re
from datetime import date, timedelta

from cobre_hydro_cli.case.calendar import parse_date

_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)  # Excel and LibreOffice count the days from here.
# These are the years 1908 to 2173. A smaller number is more likely a year.
_SPREADSHEET_DAYS = range(3000, 100_000)
_DAY_NUMBER = re.compile(r"([0-9]{4,5})(\.[0-9]+)?")  # The fraction is the time of day.
_DATE_WITHOUT_DASHES = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})")


def hint(value: object) -> str:
    """Return a sentence that says which day the number stands for, and ends with a space. Otherwise return ""."""
    text = str(value).strip()
    day_number = _DAY_NUMBER.fullmatch(text)
    if day_number and int(day_number[1]) in _SPREADSHEET_DAYS:
        day = _SPREADSHEET_DAY_ZERO + timedelta(days=int(day_number[1]))
        return f"As a spreadsheet's day number, {text} is {day}. "

    parts = _DATE_WITHOUT_DASHES.fullmatch(text)
    if parts and parse_date("-".join(parts.groups())):
        return f"{text} looks like {'-'.join(parts.groups())} without its dashes. "
    return ""
