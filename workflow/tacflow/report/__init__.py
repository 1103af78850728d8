"""The working group's report: one page, and one workbook with the numbers behind it."""
