"""What is written for the reader: sentences, figures, the page and the five files."""
