"""Reading and writing the files of users: compression, text encodings, tables and atomic output."""
