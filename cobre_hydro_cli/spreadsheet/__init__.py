"""Take a table out to a spreadsheet as CSV, and read it back as the spreadsheet saved it."""
