"""What a manager reads in a minute. The page, the terminal and the workbook all open with a result's `Overview`."""
