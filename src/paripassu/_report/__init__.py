"""A capital study as a page or a workbook. Both are drawn from one list of sections."""
