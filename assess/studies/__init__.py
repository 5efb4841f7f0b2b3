"""Work over many fits or with a known answer: designs, demos and the published tables."""
