"""The steps by which `case.load` turns files into a `Case`. None of them raises on bad data."""
