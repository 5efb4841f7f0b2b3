"""Options, declared once in a function and offered on the command line and in stock files."""
