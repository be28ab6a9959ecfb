"""Tables as people save them: CSV files and workbooks, in and out."""
