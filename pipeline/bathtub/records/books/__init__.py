"""Reads xlsx, xls and ods workbooks, and mends what calamine alone would misread."""
