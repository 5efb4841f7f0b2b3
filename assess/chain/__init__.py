"""One stock, from its raw files to advice."""
