"""From bytes to rows: text, workbooks, archives and documents. It knows no file format."""
